// Package peer works out who a request came from, and which host it was sent to.
package peer

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"farebox/models"
)

// Proxies are the networks whose forwarding headers are believed.
type Proxies []netip.Prefix

// ParseProxies reads addresses and CIDR ranges.
func ParseProxies(texts []string) (Proxies, error) {
	var proxies Proxies
	for _, text := range texts {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		network, err := models.ParseNetwork(text)
		if err != nil {
			return nil, fmt.Errorf("%q is neither an address nor a range such as 10.0.0.0/8", text)
		}
		proxies = append(proxies, network)
	}
	return proxies, nil
}

func (p Proxies) contain(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(network netip.Prefix) bool { return network.Contains(address) })
}

// Sent reports whether the request came straight from a trusted proxy.
func (p Proxies) Sent(r *http.Request) bool { return len(p) > 0 && p.contain(parseHop(r.RemoteAddr)) }

// Client is the caller's address. X-Forwarded-For is read from the right, and only as far as
// trusted proxies wrote it: whatever stands further left, the caller may have made up.
func (p Proxies) Client(r *http.Request) netip.Addr {
	client := parseHop(r.RemoteAddr)
	if !p.contain(client) {
		return client
	}
	hops := strings.Split(strings.Join(r.Header["X-Forwarded-For"], ","), ",")
	for _, hop := range slices.Backward(hops) {
		address := parseHop(strings.TrimSpace(hop))
		if !address.IsValid() {
			break
		}
		if client = address; !p.contain(client) {
			break
		}
	}
	return client
}

// Scheme is the one that the caller used.
func (p Proxies) Scheme(r *http.Request) string {
	if r.TLS != nil || (p.Sent(r) && strings.EqualFold(r.Header.Get("X-Forwarded-Proto"), "https")) {
		return "https"
	}
	return "http"
}

// parseHop reads an address with or without a port.
func parseHop(text string) netip.Addr {
	if withPort, err := netip.ParseAddrPort(text); err == nil {
		return withPort.Addr().Unmap().WithZone("")
	}
	address, _ := netip.ParseAddr(strings.Trim(text, "[]"))
	return address.Unmap().WithZone("")
}
