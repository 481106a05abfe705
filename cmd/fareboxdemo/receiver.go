package main

import (
	"context"
	"errors"
	"net"
	"net/http"
	"net/netip"
	"strings"

	"farebox/billing/notify/webhooks"
)

// serveWebhookReceiver answers for every http:// host under example.com, and lets deliveries go nowhere else.
func (d *demo) serveWebhookReceiver() error {
	receiver, err := d.serve(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch name, _, _ := strings.Cut(r.Host, "."); name {
		case "down":
			http.Error(w, "Down for maintenance", http.StatusServiceUnavailable)
		case "gone":
			http.Error(w, "This endpoint has been retired", http.StatusGone)
		default:
			_, _ = w.Write([]byte("Received\n")) // fails only if the sender has left
		}
	}))
	if err != nil {
		return err
	}
	standIn := netip.MustParseAddr("192.0.2.1") // reserved for documentation, and never dialled
	d.config.WebhookGuard = webhooks.Guard{
		Allow: []netip.Prefix{netip.PrefixFrom(standIn, standIn.BitLen())},
		Deny:  []netip.Prefix{netip.MustParsePrefix("0.0.0.0/0"), netip.MustParsePrefix("::/0")},
		Resolve: func(_ context.Context, host string) ([]netip.Addr, error) {
			if !strings.HasSuffix("."+strings.ToLower(host), ".example.com") {
				return nil, nil
			}
			return []netip.Addr{standIn}, nil
		},
		Dial: func(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
			if address.Port() != 80 {
				return nil, errors.New("the demo delivers only to http:// URLs under example.com")
			}
			return new(net.Dialer).DialContext(ctx, "tcp", receiver.Host)
		},
	}
	return nil
}
