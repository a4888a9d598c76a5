"""The shapes of requests, and the OpenAPI document that is made from them."""
