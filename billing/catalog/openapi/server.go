package openapi

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"farebox/billing/catalog"
)

var (
	placeholder = regexp.MustCompile(`\{[^{}]*\}`)
	// serverURL is not left to net/url, which refuses a variable that has no default.
	serverURL = regexp.MustCompile(`^(?:([^/]*:)?//(?:[^/]*@)?([^/?#]*)|([^/?#.][^/?#]*[.:][a-zA-Z0-9]{2,}|localhost|\{[^/?#]*\}))?([^?#]*)`)
)

// server is where the description says that the API is. Routes keep its base path, so that callers' paths stay as they are.
type server struct{ origin, basePath string }

func (c *converter) chooseUpstream() {
	if c.isSwagger {
		c.server = swaggerServer(c.root)
	} else {
		c.server = readServer(c.root.get("servers").first())
	}
	for _, other := range c.root.get("servers").list() {
		if base := readServer(other).basePath; base != c.server.basePath {
			c.notes.add("Routes have the first server's base path, %s, and not another's, %s.", quoted(c.server.basePath+"/"), quoted(base+"/"))
		}
	}
	if c.Upstream != nil {
		c.upstream = c.Upstream.String()
		if base := c.server.basePath; base != "" && strings.HasSuffix(c.Upstream.EscapedPath(), base) {
			c.upstream = strings.TrimSuffix(c.upstream, base)
			c.notes.add("The routes start with %s already, so it was taken off the end of --upstream.", base)
		}
	} else if _, err := catalog.ParseUpstream(c.server.origin); err == nil {
		c.upstream = c.server.origin
	} else {
		c.notes.add("The description names no server that calls can go to. Set upstream; until then a built-in echo server answers.")
	}
}

func swaggerServer(root *value) server {
	scheme := "https"
	lists := func(name string) bool {
		return slices.ContainsFunc(root.get("schemes").list(), func(v *value) bool { return strings.EqualFold(v.scalar(), name) })
	}
	if lists("http") && !lists("https") {
		scheme = "http"
	}
	host := root.str("host")
	if !strings.Contains(host, "//") {
		host = scheme + "://" + host
	}
	return splitServer(strings.TrimSuffix(host, "/") + "/" + strings.TrimPrefix(root.str("basePath"), "/"))
}

func readServer(v *value) server {
	return splitServer(placeholder.ReplaceAllStringFunc(cmp.Or(v.str("url"), v.scalar()), func(found string) string {
		variable := v.get("variables").get(strings.Trim(found, "{}"))
		if given := cmp.Or(variable.get("default"), variable.get("enum").first()); given != nil {
			return given.scalar()
		}
		return found
	}))
}

func splitServer(address string) (s server) {
	parts := serverURL.FindStringSubmatch(address)
	if host := parts[2] + parts[3]; host != "" {
		s.origin = cmp.Or(strings.ToLower(parts[1]), "https:") + "//" + host
	}
	if path := strings.Trim(strings.TrimPrefix(parts[4], "."), "/"); path != "" {
		s.basePath = "/" + path
	}
	return s
}

// noteSecurity warns of keys that today's callers send in a way that Farebox does not read.
func (c *converter) noteSecurity() {
	for name, scheme := range cmp.Or(c.root.get("components").get("securitySchemes"), c.root.get("securityDefinitions")).fields() {
		scheme = c.resolve(scheme, &c.notes)
		isBearer := strings.EqualFold(scheme.str("scheme"), "bearer")
		if scheme == nil || isBearer || scheme.str("in") == "header" && isKeyHeader(scheme.str("name")) {
			continue
		}
		c.notes.add("The security scheme %s is not carried over. Callers send Farebox's keys as Authorization: Bearer or X-Api-Key.", quoted(name))
	}
}

func isKeyHeader(name string) bool {
	return strings.EqualFold(name, "Authorization") || strings.EqualFold(name, "X-Api-Key")
}
