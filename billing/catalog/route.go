package catalog

import (
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// AnyMethod is the Method of a route that takes every method but CONNECT and TRACE.
const AnyMethod = "*"

const (
	maxRouteBytes    = 1 << 10
	maxRouteSegments = 32
)

var parameterSegment = regexp.MustCompile(`^\{([A-Za-z_][\w-]*)(\.\.\.)?\}$`)

// Route is one method and one path pattern of an operation.
type Route struct {
	Method string
	Path   string // as written, such as /v1/{engine}/image

	segments []segment
	line     int
}

func (r Route) String() string { return r.Method + " " + r.Path }

type segmentKind int

const (
	literalSegment segmentKind = iota
	oneSegment                 // {name}
	restSegment                // {name...}
)

type segment struct {
	kind segmentKind
	text string // the decoded literal, or the parameter's name
}

func commonMethods() []string {
	return []string{http.MethodDelete, http.MethodGet, http.MethodHead, http.MethodOptions, http.MethodPatch, http.MethodPost, http.MethodPut}
}

// parseRoutes reads a pattern such as "GET|POST /v1/{name}" as one route for each method.
func parseRoutes(text string) ([]Route, error) {
	slash := strings.IndexByte(text, '/')
	if slash < 0 || slash > 0 && !unicode.IsSpace(rune(text[slash-1])) {
		return nil, &mistake{quoted(text) + " has no path that starts with /", "Write it like GET /v1/search, with no host."}
	}
	if len(text) > maxRouteBytes || strings.Count(text, "/") > maxRouteSegments {
		return nil, &mistake{"the route is too long", fmt.Sprintf("Keep it to %d bytes and %d segments.", maxRouteBytes, maxRouteSegments)}
	}
	methods, err := parseMethods(text[:slash])
	if err != nil {
		return nil, err
	}
	segments, err := parseSegments(text[slash:])
	if err != nil {
		return nil, err
	}
	routes := make([]Route, len(methods))
	for i, method := range methods {
		routes[i] = Route{Method: method, Path: text[slash:], segments: segments}
	}
	return routes, nil
}

func parseMethods(text string) ([]string, error) {
	methods := strings.FieldsFunc(strings.ToUpper(text), func(r rune) bool { return r == '|' || r == ',' || unicode.IsSpace(r) })
	if len(methods) == 0 {
		return []string{AnyMethod}, nil
	}
	known := append(commonMethods(), strings.Fields("ANY QUERY PURGE SEARCH REPORT PROPFIND PROPPATCH MKCOL COPY MOVE LOCK UNLOCK")...)
	for i, method := range methods {
		switch {
		case method == "ANY" || method == AnyMethod:
			methods[i] = AnyMethod
		case method == http.MethodConnect || method == http.MethodTrace:
			return nil, &mistake{method + " is never forwarded", "Remove it."}
		case !slices.Contains(known, method):
			return nil, &mistake{"unknown method " + quoted(method), suggestion(method, known)}
		}
	}
	return methods, nil
}

func parseSegments(path string) ([]segment, error) {
	parts := strings.Split(path[1:], "/")
	segments := make([]segment, 0, len(parts))
	for i, part := range parts {
		next, err := parseSegment(part)
		last := i == len(parts)-1
		switch {
		case err != nil:
			return nil, err
		case part == "" && !last:
			return nil, &mistake{"the path has an empty segment", "Remove the doubled slash."}
		case next.kind == restSegment && !last:
			return nil, &mistake{quoted(part) + " takes the rest of the path", "Put it last, or drop the dots to take one segment."}
		case next.kind != literalSegment && slices.Contains(parameterNames(segments), next.text):
			return nil, &mistake{"the parameter " + quoted(next.text) + " appears twice", "Rename one."}
		}
		segments = append(segments, next)
	}
	return segments, nil
}

func parseSegment(part string) (segment, error) {
	if parameter := parameterSegment.FindStringSubmatch(part); parameter != nil {
		if parameter[2] != "" {
			return segment{restSegment, parameter[1]}, nil
		}
		return segment{oneSegment, parameter[1]}, nil
	}
	literal, err := url.PathUnescape(part)
	switch {
	case strings.ContainsAny(part, "{}*<>") || strings.HasPrefix(part, ":"):
		return segment{}, &mistake{quoted(part) + " is not a parameter", "Write {name} for one whole segment, or {name...} for the rest of the path."}
	case strings.ContainsAny(part, "?#"):
		return segment{}, &mistake{"the path has a query or fragment", "Match the path alone; prices can read request.query."}
	case strings.ContainsFunc(part, unicode.IsSpace):
		return segment{}, &mistake{"the path holds a space", "Write several routes as a list, and a space as %20."}
	case err != nil || strings.ContainsAny(literal, `/\;%`) || hasControl(literal) || hasDotSegment(part):
		return segment{}, &mistake{"servers read the segment " + quoted(part) + " in different ways", `Leave out dot segments, \ ; % and encoded slashes.`}
	}
	return segment{literalSegment, literal}, nil
}

func parameterNames(segments []segment) (names []string) {
	for _, s := range segments {
		if s.kind != literalSegment {
			names = append(names, s.text)
		}
	}
	return names
}

// parameters returns the wanted parameters of a path that matches the route.
func (r *Route) parameters(path, wanted []string) map[string]string {
	if len(wanted) == 0 {
		return nil
	}
	values := make(map[string]string, len(wanted))
	for i, s := range r.segments {
		switch {
		case s.kind == literalSegment || !slices.Contains(wanted, s.text):
		case s.kind == restSegment:
			values[s.text] = strings.Join(path[i:], "/")
		default:
			values[s.text] = path[i]
		}
	}
	return values
}
