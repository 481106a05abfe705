package gateway

import (
	"net/http"
	"net/url"
	"strings"

	"farebox/billing/catalog/versions"
)

// target is a catalog version, with what this node makes of it.
type target struct {
	*versions.Version
	upstream *url.URL
	// headers are added to every forwarded call, and host replaces its Host.
	headers http.Header
	host    string
	// exposedHeaders are those that another site's script may read.
	exposedHeaders string
	// err says why this node cannot forward for the version.
	err error
}

func (g *Gateway) currentTarget() *target {
	version := g.Catalogs.Current()
	if t := g.target.Load(); t != nil && t.Version == version {
		return t
	}
	t := &target{Version: version, upstream: g.UpstreamOf(version)}
	if t.headers, t.err = version.UpstreamHeaderValues(g.Getenv); t.err != nil {
		g.Logger.Error("this node refuses calls until it is restarted with what the catalog needs", "version", version.Number, "error", t.err)
	}
	t.exposedHeaders = strings.Join(append(version.Dialect.HeaderNames(), "*"), ", ")
	t.host = t.headers.Get("Host")
	t.headers.Del("Host")
	g.target.Store(t)
	return t
}
