// The receipt of a request that found nothing to change, and so has no log entry.
CREATE (r:QpReceipt $receipt)
SET r.at = datetime()
