// Run on the system database, at the first start of the local server.
ALTER CURRENT USER SET PASSWORD FROM $old TO $new
