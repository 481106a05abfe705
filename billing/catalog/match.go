package catalog

import (
	"errors"
	"maps"
	"slices"
	"strings"
)

// ErrNoRoute means that no operation has the path.
var ErrNoRoute = errors.New("no operation has this path")

// MethodError means that the path is listed, but not with this method.
type MethodError struct{ Allowed []string }

func (e *MethodError) Error() string {
	return "this path allows only " + strings.Join(e.Allowed, ", ")
}

// Match is the operation that a call belongs to.
type Match struct {
	Operation *Operation
	Params    map[string]string // the path parameters that the price or a webhook call reads; nil if there are none
}

// router keeps a trie for each way in which servers compare a path with their routes.
type router struct {
	tries    [routeLeniencies + 1]trie
	oddities leniency // those that change how some route reads
	routes   int
}

// add returns the target that already has the same route, if any.
func (r *router) add(to target) (rival target) {
	r.routes++
	for reading := range routeLeniencies + 1 {
		segments := to.route.segments
		if last := len(segments) - 1; reading&ignoreTrailingSlash != 0 && last > 0 && segments[last].text == "" {
			segments = segments[:last]
			r.oddities |= ignoreTrailingSlash
		}
		taken := r.tries[reading].insert(segments, reading&ignoreCase != 0, to)
		// One operation may list both spellings of a route.
		if taken.operation != nil && (reading == strict || taken.operation != to.operation) {
			rival = taken
		}
	}
	if path := to.route.decodedPath(); path != foldCase(path) {
		r.oddities |= ignoreCase
	}
	return rival
}

func (r *router) find(method string, path []string, reading leniency) target {
	return r.tries[reading&routeLeniencies].find(method, path, reading&ignoreCase != 0)
}

// Match finds the operation for a method and a path as it was sent. It fails
// with ErrNoRoute, a *MethodError, or a *RequestError for a path that the
// upstream could read as another.
func (c *Catalog) Match(method, escapedPath string) (Match, error) {
	if !strings.HasPrefix(escapedPath, "/") {
		return Match{}, ErrNoRoute
	}
	oddities, err := inspectPath(escapedPath)
	if err != nil {
		return Match{}, err
	}
	var buffer [16]string
	path := readPath(buffer[:0], escapedPath, strict)
	found := c.router.find(method, path, strict)
	if found.operation == nil {
		return Match{}, c.router.whyNot(path)
	}
	match := Match{Operation: found.operation, Params: found.parameters(path)}

	// This counts down through every non-empty subset of the oddities.
	oddities |= c.router.oddities
	for reading := oddities; reading != strict; reading = (reading - 1) & oddities {
		var otherBuffer [16]string
		otherPath := readPath(otherBuffer[:0], escapedPath, reading)
		other := c.router.find(method, otherPath, reading)
		if other.operation == nil {
			// Few servers cut at an encoded semicolon, so that counts only if it reaches an operation.
			if len(otherPath) == len(path) || reading&cutDecodedParams != 0 {
				continue
			}
		} else if other.operation == match.Operation && maps.Equal(other.parameters(otherPath), match.Params) {
			continue
		}
		return Match{}, ambiguousPath("Servers read this path in different ways. Check its letter case, slashes, semicolons and escapes.")
	}
	return match, nil
}

func (t target) parameters(path []string) map[string]string {
	names := t.operation.price.reads.params
	if t.operation.Webhook.NamesEndpoint() {
		names = append([]string{WebhookID}, names...)
	}
	return t.route.parameters(path, names)
}

func (r *router) whyNot(path []string) error {
	var allowed []string
	r.tries[strict].walk(path, false, func(place *trie) bool {
		for method := range place.methods {
			if method == AnyMethod {
				allowed = append(allowed, commonMethods()...)
			} else {
				allowed = append(allowed, method)
			}
		}
		return false
	})
	if len(allowed) == 0 {
		return ErrNoRoute
	}
	slices.Sort(allowed)
	return &MethodError{Allowed: slices.Compact(allowed)}
}
