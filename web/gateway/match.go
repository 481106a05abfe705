package gateway

import (
	"errors"
	"net/http"
	"strings"

	"farebox/billing/catalog"
)

// match finds the operation.
func (c *call) match() *refusal {
	refusal := c.findOperation()
	if refusal == nil {
		return nil
	}
	// A caller with a key can find the mistake in their log. Looking keys up is limited by address here too.
	if limited := c.limitAddress(); limited != nil {
		return limited
	}
	c.recogniseKey()
	return refusal
}

func noSuchOperation() *refusal { return refuseFor(catalog.CodeNotFound) }

func (c *call) findOperation() *refusal {
	c.path = c.r.URL.EscapedPath()
	// Only a call that did not come through the server can name one of our own routes.
	if !strings.HasPrefix(c.path, "/") || c.isInProcess && catalog.IsNeverForwarded(c.r.URL.Path, !c.APIHost.IsZero()) {
		return noSuchOperation()
	}
	found, err := c.target.Match(c.r.Method, c.path)
	if wrongMethod, ok := errors.AsType[*catalog.MethodError](err); ok {
		c.w.Header().Set("Allow", strings.Join(wrongMethod.Allowed, ", "))
		return refuseFor(catalog.CodeMethodNotAllowed)
	}
	if bad, ok := errors.AsType[*catalog.RequestError](err); ok {
		return badRequest(bad)
	}
	if err != nil {
		return noSuchOperation()
	}
	if c.onlyOperation != "" && found.Operation.Name != c.onlyOperation {
		return otherOperation(c.onlyOperation)
	}
	c.operation, c.params = found.Operation, found.Params
	return refuseRerouting(c.r)
}

// refuseRerouting refuses the ways in which some frameworks let a request name another
// method or path than the one that was matched and priced.
func refuseRerouting(r *http.Request) *refusal {
	for name := range r.Header {
		switch plainName(name) {
		case "X-Http-Method-Override", "X-Http-Method", "X-Method-Override", "X-Original-Url", "X-Rewrite-Url":
			return ambiguous("The header " + name + " could lead to another operation. Send the real method and path.")
		}
	}
	if strings.Contains(r.URL.RawQuery, "#") {
		return ambiguous(`The query has a "#", which must be written as %23.`)
	}
	if r.Method == http.MethodPost && r.URL.RawQuery != "" && r.URL.Query().Has("_method") {
		return ambiguous("The parameter _method could lead to another operation. Send the real method.")
	}
	return nil
}

// plainName is a header's name as upstreams read it that cannot tell "_" from "-".
func plainName(name string) string {
	if !strings.Contains(name, "_") {
		return name
	}
	return http.CanonicalHeaderKey(strings.ReplaceAll(name, "_", "-"))
}

func ambiguous(message string) *refusal {
	return refuse(catalog.CodeAmbiguousPath, message)
}
