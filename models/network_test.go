package models_test

import (
	"net/netip"
	"testing"

	"farebox/models"
)

func TestAnIPv6Slash64IsOneAddress(t *testing.T) {
	for address, want := range map[string]string{
		"2001:db8:1:2:aaaa::1": "2001:db8:1:2::/64", "2001:db8:1:2:bbbb::2": "2001:db8:1:2::/64", "2001:db8:1:3::1": "2001:db8:1:3::/64",
		"203.0.113.9": "203.0.113.9/32", "::ffff:203.0.113.9": "203.0.113.9/32",
	} {
		if got := models.Subscriber(netip.MustParseAddr(address)).String(); got != want {
			t.Errorf("%s: got %s, want %s", address, got, want)
		}
	}
}

func TestANetworkIsARangeOrOneAddress(t *testing.T) {
	for text, want := range map[string]string{
		"10.1.2.3/8": "10.0.0.0/8", "10.1.2.3": "10.1.2.3/32", "::1": "::1/128", "::ffff:10.0.0.0/104": "10.0.0.0/8",
		"10.0.0.0/33": "", "example.com": "", "": "",
	} {
		if got, err := models.ParseNetwork(text); (err == nil) != (want != "") || (err == nil && got.String() != want) {
			t.Errorf("%q: got %s, %v", text, got, err)
		}
	}
}
