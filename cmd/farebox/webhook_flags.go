package main

import (
	"fmt"
	"net"
	"net/netip"
	"strings"

	"farebox/billing/notify/webhooks"
	"farebox/models"
)

type webhookFlags struct {
	WebhookAllow []string `placeholder:"CIDR" help:"Ranges that are not public, which every webhook endpoint may nevertheless be in."`
	WebhookDeny  []string `placeholder:"CIDR" help:"Public ranges that no webhook endpoint may be in, such as your own network's."`
}

func (f webhookFlags) guard() (guard webhooks.Guard, err error) {
	if guard.Allow, err = parseNetworks("--webhook-allow", f.WebhookAllow); err != nil {
		return guard, err
	}
	if guard.Deny, err = parseNetworks("--webhook-deny", f.WebhookDeny); err != nil {
		return guard, err
	}
	guard.Deny = append(guard.Deny, ownAddresses()...)
	return guard, nil
}

func parseNetworks(flag string, texts []string) (networks []netip.Prefix, err error) {
	for _, text := range texts {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		network, err := models.ParseNetwork(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %q is neither an address nor a range such as 10.0.0.0/8", flag, text)
		}
		networks = append(networks, network)
	}
	return networks, nil
}

// ownAddresses are this machine's. A request from here to a public one would pass no firewall.
func ownAddresses() (own []netip.Prefix) {
	addresses, _ := net.InterfaceAddrs() // a sandbox may hide them, and then --webhook-deny must name them
	for _, address := range addresses {
		alone, _, _ := strings.Cut(address.String(), "/")
		if network, err := models.ParseNetwork(alone); err == nil {
			own = append(own, network)
		}
	}
	return own
}
