"""What the tests of the routes share."""

NET = "/v1/networks/net"


class Net:
    """One network of a service. A request that must succeed gives its JSON."""

    def __init__(self, http):
        self.http = http

    def load(self, *links, **document):
        """Links k0, k1, ... are (source, target, lead, capacity, cost, duplex)."""
        fields = ("source", "target", "lead", "capacity", "cost", "duplex")
        rows = [{"id": f"k{at}", **dict(zip(fields, link, strict=False))} for at, link in enumerate(links)]
        return self.ask("PUT", "", json={"links": rows, **document})

    def get(self, route="", **parameters):
        return self.ask("GET", route, params=parameters)

    def post(self, route, body=None, **options):
        return self.ask("POST", route, json=body, **options)

    def ask(self, method, route, **options):
        return self.http.ask(method, NET + route, **options)

    def send(self, method, route, **options):
        return self.http.request(method, NET + route, **options)

    def refused(self, status, method, route, **options):
        """The problem details of a request that must fail."""
        reply = self.send(method, route, **options)
        assert (reply.status_code, reply.headers["Content-Type"]) == (status, "application/problem+json"), (
            reply.text
        )
        problem = reply.json()
        assert problem["status"] == status
        assert problem.keys() >= {"type", "title", "detail"}
        return problem
