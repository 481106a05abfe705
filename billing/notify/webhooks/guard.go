package webhooks

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"time"
)

const (
	// maxAddresses of a name are tried in one attempt.
	maxAddresses = 4
	// dialTimeout leaves time for the next address.
	dialTimeout = 4 * time.Second
)

// errNoPublicAddress is also for a name that does not exist, so that nobody can learn the names inside the operator's network.
var errNoPublicAddress = errors.New("the host has no public address")

// Guard keeps deliveries out of the operator's network. The zero Guard reaches public addresses alone.
type Guard struct {
	// Allow opens ranges that are not public, and Deny closes public ones. Where both hold, Allow wins.
	Allow, Deny []netip.Prefix
	// Resolve and Dial stand in for the system's, if they are set.
	Resolve func(ctx context.Context, host string) ([]netip.Addr, error)
	Dial    func(ctx context.Context, address netip.AddrPort) (net.Conn, error)
}

// connect resolves the name itself and dials the very address that it has checked, so a second lookup cannot change it.
func (g Guard) connect(ctx context.Context, _, hostAndPort string) (net.Conn, error) {
	// A transport lets a dial go on after its request has ended.
	ctx, cancel := context.WithTimeout(ctx, attemptTimeout)
	defer cancel()
	host, portText, err := net.SplitHostPort(hostAndPort)
	if err != nil {
		return nil, err
	}
	port, err := strconv.ParseUint(portText, 10, 16)
	if err != nil {
		return nil, err
	}
	addresses, err := g.resolve(ctx, host)
	if missing, ok := errors.AsType[*net.DNSError](err); err != nil && (!ok || !missing.IsNotFound) {
		return nil, err
	}
	addresses = slices.DeleteFunc(slices.Clone(addresses), func(address netip.Addr) bool { return !g.permits(address) })
	err = errNoPublicAddress
	for _, address := range alternate(addresses) {
		var conn net.Conn
		if conn, err = g.dial(ctx, netip.AddrPortFrom(address.Unmap(), uint16(port))); err == nil {
			return conn, nil
		}
	}
	return nil, err
}

// alternate picks the addresses to try, from each family in turn, since one family may not work from here.
func alternate(addresses []netip.Addr) (picked []netip.Addr) {
	for len(addresses) > 0 && len(picked) < maxAddresses {
		next := max(0, slices.IndexFunc(addresses, func(address netip.Addr) bool {
			return len(picked) == 0 || address.Unmap().Is4() != picked[len(picked)-1].Unmap().Is4()
		}))
		picked = append(picked, addresses[next])
		addresses = slices.Delete(addresses, next, next+1)
	}
	return picked
}

func (g Guard) resolve(ctx context.Context, host string) ([]netip.Addr, error) {
	if address, err := netip.ParseAddr(host); err == nil {
		return []netip.Addr{address}, nil
	}
	if g.Resolve != nil {
		return g.Resolve(ctx, host)
	}
	return net.DefaultResolver.LookupNetIP(ctx, "ip", host)
}

func (g Guard) dial(ctx context.Context, address netip.AddrPort) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	if g.Dial != nil {
		return g.Dial(ctx, address)
	}
	return new(net.Dialer).DialContext(ctx, "tcp", address.String())
}
