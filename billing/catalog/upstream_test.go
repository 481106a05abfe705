package catalog

import (
	"strings"
	"testing"
)

func TestUpstreamMustBeAPlainHTTPAddress(t *testing.T) {
	for raw, want := range map[string]string{"http://localhost/": "http://localhost", " HTTPS://localhost:8/a%2Fb/ ": "https://localhost:8/a%2Fb"} {
		if got, err := ParseUpstream(raw); err != nil || got.String() != want {
			t.Errorf("%q = %v, %v; want %s", raw, got, err, want)
		}
	}
	for _, raw := range []string{"", "localhost", "ftp://localhost", "http://", "http://u:hunter2@localhost", "http://u:hunter2@local host",
		"http://localhost?key=hunter2", "http://localhost#a", "http://localhost:99999", "http://localhost/a/.."} {
		if _, err := ParseUpstream(raw); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: error = %v", raw, err)
		}
	}
}

func TestUpstreamHeadersTakeSecretsFromTheEnvironment(t *testing.T) {
	c := mustParse(t, acme(t))
	env := func(value string) func(string) (string, bool) {
		return func(name string) (string, bool) { return value, name == "FAREBOX_UPSTREAM_TOKEN" && value != "" }
	}
	if headers, err := c.UpstreamHeaderValues(env("hunter2\n")); err != nil || headers.Get("Authorization") != "Bearer hunter2" {
		t.Errorf("got %v, %v", headers, err)
	}
	for _, value := range []string{"", "hunter2\r\nX: y"} {
		_, err := c.UpstreamHeaderValues(env(value))
		if err == nil || !strings.Contains(err.Error(), "FAREBOX_UPSTREAM_TOKEN") || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: error = %v", value, err)
		}
	}
}
