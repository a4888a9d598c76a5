// Before a replace, which would take these relationships for the user's own.
MATCH (node:QpNode {network: $network})<-[ours:BOOKED_FROM|BOOKED_TO]-(:QpBooking)
WHERE node.id IS NOT NULL
DELETE ours
