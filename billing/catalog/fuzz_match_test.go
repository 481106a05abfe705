package catalog

import (
	"errors"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"strings"
	"testing"
)

// servedBy is routesCatalog's GET routes, read by other means: the first pattern that fits wins.
func servedBy() func(seen string) (operation string) {
	var names []string
	var patterns []*regexp.Regexp
	for _, route := range [][2]string{
		{"root", `/`}, {"dear", `/v1/dear`}, {"deep", `/v1/dear/report`}, {"item", `/v1/[^/]+`}, {"image", `/v1/[^/]+/image`},
		{"secret", `/files/top/secret`}, {"files", `/files(/.*)?`}, {"blob", `/blobs(/.*)?`},
	} {
		names, patterns = append(names, route[0]), append(patterns, regexp.MustCompile(`(?s)^`+route[1]+`$`))
	}
	return func(seen string) string {
		for i, pattern := range patterns {
			if pattern.MatchString(seen) {
				return names[i]
			}
		}
		return ""
	}
}

// FuzzMatch plays upstreams that each read a path in their own way. None may reach another operation than was priced.
func FuzzMatch(f *testing.F) {
	c, serve, parameters := mustParse(f, routesCatalog), servedBy(), regexp.MustCompile(`;[^/]*`)
	for _, seed := range []string{"/v1/dear", "/v1/a%2Fb", "/files//top/Secret/", "/files/%2e%2e;x/a", "/blobs/a", `/v1/big;x/image`, `/files/top%5Csecret`, "/v1/%2564ear"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, sent string) {
		match, err := c.Match(http.MethodGet, sent)
		if err != nil {
			if !strings.ContainsAny(sent, `%;\.`) && !hasControl(sent) && errors.Is(err, ErrNoRoute) && serve(sent) != "" {
				t.Fatalf("%q has no route, but is one of %s", sent, serve(sent))
			}
			return
		}
		decoded, err := url.PathUnescape(sent)
		if err != nil {
			t.Fatalf("%q passed with a bad escape", sent)
		}
		if got := serve(path.Clean(strings.ToLower(decoded))); got != match.Operation.Name {
			t.Fatalf("%q is priced as %s, but is %q once decoded, cleaned and in lower case", sent, match.Operation.Name, got)
		}
		withoutParameters, _ := url.PathUnescape(parameters.ReplaceAllString(sent, ""))
		twice, _ := url.PathUnescape(decoded)
		for _, reading := range []string{decoded, withoutParameters, twice, strings.ReplaceAll(decoded, `\`, "/")} {
			for _, seen := range []string{reading, path.Clean(reading), strings.ToLower(path.Clean(reading))} {
				if got := serve(seen); got != "" && got != match.Operation.Name {
					t.Fatalf("%q is priced as %s, but an upstream could read %q and serve %s", sent, match.Operation.Name, seen, got)
				}
			}
		}
	})
}
