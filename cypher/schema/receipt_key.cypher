CREATE CONSTRAINT qp_receipt_key IF NOT EXISTS FOR (r:QpReceipt) REQUIRE (r.network, r.key) IS UNIQUE
