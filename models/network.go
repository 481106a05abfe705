package models

import "net/netip"

// ParseNetwork reads a CIDR range, or an address as the range of it alone.
func ParseNetwork(text string) (netip.Prefix, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		address = address.Unmap().WithZone("")
		return address.Prefix(address.BitLen())
	}
	network, err := netip.ParsePrefix(text)
	if err == nil && network.Addr().Is4In6() && network.Bits() >= 96 {
		network = netip.PrefixFrom(network.Addr().Unmap(), network.Bits()-96)
	}
	return network.Masked(), err
}

// Subscriber is what counts as one address: an IPv4 address, or the /64 of an IPv6 one,
// since that is what a single home or server is given.
func Subscriber(address netip.Addr) netip.Prefix {
	address = address.Unmap()
	network, _ := address.Prefix(min(64, address.BitLen())) // fails only past the address's length
	return network
}
