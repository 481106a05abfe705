// Command fareboxbench measures the real farebox binary against a bare Go
// reverse proxy, in front of one upstream, and then checks Farebox's books.
// Its pages command times the dashboard, and console the operator's pages.
package main

import (
	"strings"

	"github.com/alecthomas/kong"
)

func main() {
	var commands struct {
		Calls    callsCommand    `cmd:"" default:"withargs" help:"Measure the request path."`
		Pages    pagesCommand    `cmd:"" help:"Time the dashboard's pages on an account with a long history."`
		Console  consoleCommand  `cmd:"" help:"Time the console's pages on an installation with many accounts."`
		Upstream upstreamCommand `cmd:"" hidden:""`
		Proxy    proxyCommand    `cmd:"" hidden:""`
	}
	var names []string
	for _, s := range scenarios() {
		names = append(names, s.name)
	}
	parsed := kong.Parse(&commands, kong.Description("Measure Farebox against a bare reverse proxy."), kong.Vars{"cases": strings.Join(names, ",")})
	parsed.FatalIfErrorf(parsed.Run())
}
