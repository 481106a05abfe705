package catalog

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
	"golang.org/x/net/http/httpguts"
)

// step is one name in a chain such as request.json?.options.size.
type step struct {
	name     string
	optional bool
}

// fixedChain returns the steps of n if it is a chain of fixed names from request or response.
func fixedChain(n ast.Node) []step {
	switch n := n.(type) {
	case *ast.IdentifierNode:
		if n.Value == "request" || n.Value == "response" {
			return []step{{name: n.Value}}
		}
	case *ast.MemberNode:
		if name, ok := stringLiteral(n.Property); ok {
			if steps := fixedChain(n.Node); steps != nil {
				return append(steps, step{name, n.Optional})
			}
		}
	}
	return nil
}

// variable rewrites a read of the request or response, and notes it in r.reads.
// With wantPresence it takes only a named parameter or header.
func (r *rewriter) variable(n ast.Node, w want) (term, bool) {
	steps := fixedChain(n)
	if steps == nil || w == wantPresence && (len(steps) != 3 || steps[1].name == "json") {
		return term{}, false
	}
	root, fields := steps[0].name, []string{"params", "query", "headers", "json"}
	if root == "response" {
		fields = []string{"status", "headers", "json", "events"}
	}
	if len(steps) == 1 {
		return r.fail(root+" is used as a whole", "Name a field: "+strings.Join(fields, ", ")+"."), true
	}
	field, rest := steps[1].name, steps[2:]
	var t term
	switch {
	case field == "body":
		t = r.fail(root+" has no field \"body\"", "Read it as "+root+".json.")
	case !slices.Contains(fields, field):
		t = r.fail(root+" has no field "+quoted(field), suggestion(field, fields))
	case field == "json":
		t = r.json(root, rest, w)
	case field != "status" && field != "events":
		t = r.namedValue(root+"."+field, rest)
	case len(rest) > 0:
		t = r.fail("response."+field+" has no field "+quoted(rest[0].name), "The status is a number; events are a list, read as in last(response.events).json.")
	case field == "status":
		r.reads.status, t.node = true, call(responseStatus)
	default:
		r.reads.events, t.node = true, call(responseEvents)
	}
	t.readsRequest, t.readsResponse = root == "request", root == "response"
	t.given = t.readsRequest
	return t, true
}

func (r *rewriter) json(root string, steps []step, w want) term {
	read, n := &r.reads.requestJSON, call(requestJSON)
	if root == "response" {
		read, n = &r.reads.responseJSON, call(responseJSON)
	}
	if *read == nil {
		*read = &jsonRead{}
	}
	place := *read
	for _, s := range steps {
		place = place.child(s.name)
		n = &ast.MemberNode{Node: n, Property: &ast.StringNode{Value: s.name}, Optional: s.optional}
	}
	if w&^orNil == wantSized {
		place.counted = true
	} else {
		place.whole = true
	}
	return term{node: n}
}

// namedValue rewrites a read of one parameter or header.
func (r *rewriter) namedValue(group string, steps []step) term {
	if len(steps) == 0 {
		return r.fail(group+" is read without a fixed name, so it cannot be checked for ambiguity", `Name one value, as in `+group+`["name"].`)
	}
	name := steps[0].name
	if len(steps) > 1 {
		return r.fail(group+"["+quoted(name)+"] is text, and has no field "+quoted(steps[1].name), `Write a name with a dot as `+group+`["a.b"].`)
	}
	switch group {
	case "request.params":
		if r.params != nil && !r.params[name] {
			fix := "Add {" + clipped(name, maxQuotedRunes) + "} to the route."
			if len(r.params) > 0 {
				fix = suggestion(name, slices.Sorted(maps.Keys(r.params)))
			}
			return r.fail("no route of this operation has the parameter "+quoted(name), fix)
		}
		r.reads.params = including(r.reads.params, name)
	case "request.query":
		r.reads.query = including(r.reads.query, name)
	default:
		return r.header(group, name)
	}
	return term{node: call(requestValue(group + "." + name)), text: true}
}

func (r *rewriter) header(group, name string) term {
	plain, name := plainHeaderName(name), http.CanonicalHeaderKey(name)
	switch {
	case !httpguts.ValidHeaderFieldName(name):
		return r.fail(quoted(name)+" is not a header name", "Use letters, digits and dashes.")
	case isConnectionHeader(plain) || plain == "host" || plain == "content-length" || plain == "content-encoding":
		return r.fail("the header "+name+" depends on how the message is sent", "Price by the JSON, or by a header of your own.")
	case group == "response.headers":
		r.reads.responseHeaders = true
		return term{node: call(responseHeader(name)), text: true}
	}
	r.reads.headers = including(r.reads.headers, name)
	return term{node: call(requestValue(group + "." + name)), text: true}
}
