package main

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"farebox/models"
)

var consoleLink = regexp.MustCompile(`<a href="(/admin[a-z/]*)"`)

// consoleCases fails if the console links to a page that has no case, so that a new one is not forgotten.
func (u user) consoleCases(ctx context.Context, b *business) ([]pageCase, error) {
	form, err := u.formOn(ctx, "/admin/catalog")
	if err != nil {
		return nil, err
	}
	cases := slices.Concat(overviewCases(), b.searchCases(), b.listCases(), b.accountCases(), catalogCases(form), b.trailCases())
	home, err := u.page(ctx, "/admin")
	if err != nil {
		return nil, err
	}
	links := consoleLink.FindAllStringSubmatch(home, -1)
	if len(links) == 0 {
		return nil, errors.New("the console's links were not found")
	}
	for _, link := range links {
		if !slices.ContainsFunc(cases, func(c pageCase) bool { return c.path == link[1] }) {
			return nil, fmt.Errorf("the console links to %s, which has no case", link[1])
		}
	}
	return cases, nil
}

func overviewCases() []pageCase {
	const want = "operation7"
	return []pageCase{
		visit("overview, 7 days", "/admin?days=7", want),
		visit("overview, 30 days", "/admin", want),
		visit("overview, 90 days", "/admin?days=90", want),
		visit("overview, 365 days", "/admin?days=365", want),
	}
}

// A search that finds one key, call or payment leads on to its page, and the time covers both.
func (b *business) searchCases() []pageCase {
	search := func(name, text, want string) pageCase {
		return visit("search, "+name, "/admin?q="+url.QueryEscape(text), want)
	}
	const nothing, call = "Nothing found", "/v1/operation"
	account := b.account.String()
	return []pageCase{
		search("a common word", "robotics", "Customer 5 Robotics"),
		search("one name", "customer 0 a", account),
		search("an address", customerEmail(0), b.user.String()),
		search("an unclaimed address", customerEmail(9), "Customer 9 "),
		search("text with no match", "no such customer", nothing),
		search("a key's display form", b.keyDisplay, account),
		search("a whole key", customerKey(0, 0), account),
		search("an account's id", account, "Customer 0 "),
		search("a payment's id", b.payment.String(), account),
		search("Stripe's payment id", b.intent, account),
		search("a request of this hour", b.newRequest.String(), call),
		search("a request of a busy hour", b.oldRequest.String(), call),
		search("an unknown id of this hour", models.NewID(b.newRequest.Time()).String(), nothing),
		search("an unknown id of a busy hour", models.NewID(b.oldRequest.Time()).String(), nothing),
	}
}

func (b *business) listCases() []pageCase {
	account, user := b.account.String(), b.user.String()
	return []pageCase{
		visit("accounts", "/admin/accounts", fmt.Sprintf("Customer %d ", b.accounts-1)),
		visit("accounts, last page", "/admin/accounts?cursor="+b.lateAccount.String(), account),
		visit("accounts, a common word", "/admin/accounts?q=robotics", " Robotics"),
		visit("accounts, the oldest by name", "/admin/accounts?q=customer+0+a", account),
		visit("accounts, no match", "/admin/accounts?q=no+such+customer", "No account found"),
		visit("users", "/admin/users", "developer@"),
		visit("users, last page", "/admin/users?cursor="+b.lateUser.String(), user),
		visit("users, the oldest by address", "/admin/users?q="+customerEmail(0), user),
		visit("users, no match", "/admin/users?q=no+such+user", "No user found"),
		visit("a user", "/admin/users/"+user, account),
		visit("admins", "/admin/staff", customerEmail(1)),
		visit("promo codes", "/admin/codes", "WELCOME1"),
		visit("import", "/admin/import", "key_sha256"),
		visit("webhooks", "/admin/webhooks", "endpoint"),
	}
}

func (b *business) accountCases() []pageCase {
	path := "/admin/accounts/" + b.account.String()
	return []pageCase{
		visit("an account", path, "Imported balance"),
		visit("an account's terms and members", path+"/terms", customerEmail(0)),
		visit("an account's key", path+"/keys/"+b.key.String(), b.keyDisplay),
		visit("an account's usage", path+"/usage", "By operation"),
		visit("an account's logs", path+"/logs", "GET /v1/"),
		visit("an account's ledger", path+"/ledger", "Call to "),
		visit("an account's payments", path+"/billing/payments", b.payment.String()),
	}
}

func catalogCases(form url.Values) []pageCase {
	post := func(name, intent, source, want string) pageCase {
		filled := url.Values{"intent": {intent}, "source": {source}, "base": {"1"}, "route": {"GET /v1/operation1"}, "status": {"200"}}
		maps.Copy(filled, form)
		return pageCase{name: name, path: "/admin/catalog", want: want, form: filled}
	}
	source := businessCatalog()
	changed := strings.NewReplacer("cost: ", "cost: 1", "credits: 1", "credits: 2").Replace(source)
	return []pageCase{
		visit("catalog", "/admin/catalog", "operation7"),
		post("catalog, a price tried", "try", source, "It costs 2"),
		post("catalog, whom a change to everything affects", "review", changed, "which affects"),
		visit("catalog, history", "/admin/catalog/versions", "/admin/catalog/versions/1"),
		visit("catalog, a version", "/admin/catalog/versions/1", "operation7"),
	}
}

func (b *business) trailCases() []pageCase {
	const event, nothing = "Production key of", "No changes match"
	return []pageCase{
		visit("trail", "/admin/trail", event),
		visit("trail, last page", "/admin/trail?cursor="+b.lateEvent.String(), event),
		visit("trail, an account", "/admin/trail?account="+b.account.String(), event),
		visit("trail, the oldest actor", "/admin/trail?actor="+customerEmail(0), event),
		visit("trail, an unknown actor", "/admin/trail?actor=nobody", nothing),
		visit("trail, a common action", "/admin/trail?action=key", event),
		visit("trail, a rare action", "/admin/trail?action=import", "customers.csv"),
		visit("trail, an action with no event", "/admin/trail?action=promo", nothing),
		visit("trail, an actor and an action", "/admin/trail?action=key&actor="+customerEmail(0), event),
	}
}
