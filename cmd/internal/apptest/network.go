package apptest

import (
	"context"
	"fmt"
	"net"
	"net/netip"

	"farebox/billing/notify/webhooks"
	"farebox/cmd/internal/app"
)

// offlineGuard keeps a test's deliveries on this machine, whatever URL it gives an endpoint.
func offlineGuard() webhooks.Guard {
	return webhooks.Guard{
		Resolve: func(_ context.Context, host string) ([]netip.Addr, error) {
			return nil, &net.DNSError{Name: host, Err: "tests look up no name", IsNotFound: true}
		},
		Dial: func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
			if !address.Addr().IsLoopback() {
				return nil, &net.OpError{Op: "dial", Err: fmt.Errorf("tests do not dial %s", address)}
			}
			return new(net.Dialer).DialContext(ctx, "tcp", address.String())
		},
	}
}

// AllowLoopback lets a node deliver webhooks to a test's own server.
func AllowLoopback(config *app.NodeConfig) {
	config.WebhookGuard.Allow = []netip.Prefix{netip.MustParsePrefix("127.0.0.1/32")}
}
