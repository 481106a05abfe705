package peer

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strings"
)

// Host is a host name, and a port if one was given. The zero Host serves nothing.
type Host struct{ name, port string }

// ParseHost reads "api.example.com" or "api.example.com:8443".
func ParseHost(text string) (Host, error) {
	if text == "" {
		return Host{}, nil
	}
	parsed, err := url.Parse("//" + text)
	if err != nil || parsed.Host != text || parsed.Hostname() == "" {
		return Host{}, fmt.Errorf("%q is not a host name such as api.example.com", text)
	}
	return hostOf(parsed), nil
}

func hostOf(u *url.URL) Host {
	return Host{name: strings.ToLower(strings.TrimSuffix(u.Hostname(), ".")), port: u.Port()}
}

// IsZero reports whether no host was given.
func (h Host) IsZero() bool { return h.name == "" }

// Serves reports whether the request was sent to this host.
func (h Host) Serves(r *http.Request) bool { return !h.IsZero() && h.Covers(&url.URL{Host: r.Host}) }

// Covers reports whether the URL is on this host.
func (h Host) Covers(u *url.URL) bool {
	other := hostOf(u)
	if other.port == "" && (h.port == "80" || h.port == "443") { // clients leave these out
		other.port = h.port
	}
	return other.name == h.name && (h.port == "" || other.port == h.port)
}

// URL is the host's address, with the scheme of base, and its port unless the host has its own.
func (h Host) URL(base *url.URL) *url.URL {
	host := h.name
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if port := cmp.Or(h.port, base.Port()); port != "" {
		host += ":" + port
	}
	return &url.URL{Scheme: base.Scheme, Host: host}
}
