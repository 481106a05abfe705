package catalog

import (
	"fmt"
	"strings"
)

// MCPPath is the MCP endpoint's, on the pages' host and the API's alike.
const MCPPath = "/mcp"

// IsOwnRoute reports whether Farebox itself serves this path.
func IsOwnRoute(path string) bool {
	switch path {
	case "/healthz", "/readyz", "/stripe/webhook", MCPPath, "/pricing", "/docs", "/login", "/signup":
		return true
	}
	for _, root := range [...]string{"/dashboard", "/admin", "/_farebox"} {
		if rest, ok := strings.CutPrefix(path, root); ok && (rest == "" || rest[0] == '/') {
			return true
		}
	}
	return false
}

// IsNeverForwarded reports whether Farebox keeps the path on every host.
func IsNeverForwarded(path string, hasAPIHost bool) bool {
	return path == MCPPath || !hasAPIHost && IsOwnRoute(path)
}

// CheckOwnRoutes refuses operations that name one of Farebox's own routes, and
// so could never be reached. Its error is Problems.
func (c *Catalog) CheckOwnRoutes(hasAPIHost bool) error {
	var problems Problems
	for _, operation := range c.Operations {
		for _, route := range operation.Routes {
			path := route.decodedPath()
			cause := fmt.Sprintf("operation %s names %s, which Farebox serves itself", quoted(operation.Name), quoted(route.Path))
			if path == MCPPath {
				problems.add(route.line, cause, "Use another path: Farebox keeps /mcp even with --api-host.")
			} else if !hasAPIHost && IsOwnRoute(path) {
				problems.add(route.line, cause, "Use another path, or give the API a host of its own with --api-host.")
			}
		}
	}
	return problems.asError()
}

// decodedPath writes parameters as {}, which is part of no own route.
func (r Route) decodedPath() string {
	var path strings.Builder
	for _, s := range r.segments {
		path.WriteByte('/')
		if s.kind == literalSegment {
			path.WriteString(s.text)
		} else {
			path.WriteString("{}")
		}
	}
	return path.String()
}
