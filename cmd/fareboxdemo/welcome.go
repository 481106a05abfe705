package main

import (
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"farebox/billing/catalog"
	"farebox/cmd/fareboxdemo/history"
	"farebox/web/describe"
)

func (d *demo) printWelcome() {
	site, api := d.config.PublicURL, d.node.Catalog.Catalog
	out := tabwriter.NewWriter(d.out, 0, 0, 2, ' ', 0)
	defer out.Flush()
	fmt.Fprintf(out, "\nFarebox is selling “%s”. The audit of its history has passed.\n\n", api.Title())
	for _, signIn := range history.SignIns() {
		fmt.Fprintf(out, "  %s\t%s%s\t%s\t%s\n", signIn.Who, site, signIn.Path, signIn.Email, history.Password)
	}
	fmt.Fprintf(out, "  Pricing\t%s/pricing\n  API docs\t%s/docs\n  Mailbox\t%s\n\n", site, site, d.mailboxURL)
	fmt.Fprintf(out, "%s\nSign out before you try another sign-in.\n\nCall the API as the customer:\n\n  %s\n\n", whatIsSold(api), d.curl())
	fmt.Fprintf(out, "Admin API token: %s\nData, until Ctrl-C stops the demo: %s\n", d.config.AdminToken, d.folder)
}

// curl is on one line, to be copied whole.
func (d *demo) curl() string {
	call := describe.Example(describe.FirstOperation(d.node.Catalog.Catalog))
	return strings.ReplaceAll(call.Curl(d.config.PublicURL, d.story.Key), "\\\n  ", "")
}

func whatIsSold(api *catalog.Catalog) string {
	const free = " The fake Stripe asks for no card."
	switch topUps, plans := api.CreditPrice.IsPositive(), slices.ContainsFunc(api.Plans, (*catalog.Plan).IsSold); {
	case topUps && plans:
		return "Buy a top-up as the customer, and a subscription as the newcomer." + free
	case topUps:
		return "Buy a top-up as the customer; this preset sells no plans." + free
	case plans:
		return "Buy a subscription as the newcomer; this preset sells no top-ups." + free
	}
	return "This preset sells neither top-ups nor plans."
}
