CREATE CONSTRAINT qp_change_version IF NOT EXISTS FOR (c:QpChange) REQUIRE (c.network, c.version) IS UNIQUE
