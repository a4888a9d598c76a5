// The log entry of a load or a delete.
CREATE (c:QpChange $entry)
SET c.at = datetime()
FOREACH (receipt IN $receipts | CREATE (r:QpReceipt) SET r = receipt, r.at = datetime())
