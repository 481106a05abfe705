package app

import (
	"cmp"
	"fmt"
	"log/slog"
	"net"
	"net/http"
	"net/url"
	"strings"

	"farebox/billing/catalog/versions"
	"farebox/web/sample"
)

// builtInUpstreams serves the sample API and the echo upstream on a loopback port,
// so that the gateway reaches them as it would any other.
type builtInUpstreams struct {
	server       *http.Server
	sample, echo *url.URL
	logger       *slog.Logger
}

func startBuiltInUpstreams(logger *slog.Logger) (*builtInUpstreams, error) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, fmt.Errorf("start the built-in upstreams: %w", err)
	}
	const samplePrefix, echoPrefix = "/sample", "/echo"
	unicode, echo := http.StripPrefix(samplePrefix, sample.Unicode()), http.StripPrefix(echoPrefix, sample.Echo())
	b := &builtInUpstreams{sample: listenerURL(listener), echo: listenerURL(listener), logger: logger}
	b.sample.Path, b.echo.Path = samplePrefix, echoPrefix
	b.server = newServer(logger, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasPrefix(r.URL.Path, samplePrefix) {
			unicode.ServeHTTP(w, r)
		} else {
			echo.ServeHTTP(w, r)
		}
	}))
	go b.server.Serve(listener) //nolint:errcheck // it ends with close; any other failure shows as a 502
	return b, nil
}

// choose says where a catalog's calls go. The sample's never go to a real API.
func (b *builtInUpstreams) choose(version *versions.Version, flag *url.URL) *url.URL {
	if version.IsSample {
		return b.sample
	}
	upstream := cmp.Or(flag, version.Upstream, b.echo)
	if upstream == b.echo {
		b.logger.Warn("the catalog names no upstream, so the echo upstream answers", "version", version.Number)
	}
	return upstream
}

func (b *builtInUpstreams) close() error { return b.server.Close() }
