package main

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"time"

	"farebox/billing/catalog"
	"farebox/cmd/internal/app"
	"farebox/web/auth"
	"farebox/web/certs"
)

// printWelcome goes to standard output and not to the log, since it can hold secrets.
func printWelcome(out io.Writer, w app.Welcome, node app.NodeConfig, data app.DataConfig) {
	var text strings.Builder
	say := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }

	say("\nFarebox is running at %s\n", w.PublicURL)
	if address := node.Listener.Addr().String(); address != w.PublicURL.Host {
		say("  Listening  %s", address)
	}
	if files := node.HTTPS.Files; files != nil {
		say("  HTTPS      with %s, which is valid until %s", files.Path(), files.Leaf().NotAfter.Format(time.DateOnly))
	}
	if authority := node.HTTPS.ACME; authority != nil {
		say("  HTTPS      by ACME from %s; the log says when a certificate is there", authority.Directory)
	}
	if plain := node.HTTPS.PlainListener; plain != nil {
		say("  HTTP       %s, which redirects to HTTPS", plain.Addr())
	}
	say("  Catalog    %s, version %d", w.Catalog.Name, w.Catalog.Number)
	switch {
	case w.Catalog.IsSample:
		say("  Upstream   the built-in sample API; `farebox init` starts a catalog for your own")
	case node.Upstream != nil:
		say("  Upstream   %s", node.Upstream)
	case w.Catalog.Upstream != nil:
		say("  Upstream   %s", w.Catalog.Upstream)
	default:
		say("  Upstream   none is named, so the built-in echo upstream answers")
	}
	if !node.APIHost.IsZero() {
		say("  API        %s", w.APIURL)
	}
	say("  Dashboard  %s/dashboard", w.PublicURL)
	say("  Sign-up    %s", signUpRule(w.Catalog.SignUp))
	if node.SMTP == nil {
		say("  Mail       off, so admins copy links at /admin/users; --smtp-url turns it on")
	} else {
		say("  Mail       through %s", node.SMTP)
	}
	if node.Stripe == nil {
		say("  Payments   off, so admins assign plans and credits; FAREBOX_STRIPE_SECRET_KEY turns them on")
	} else {
		mode, _ := node.Stripe.Mode() // checked at the start
		say("  Payments   through Stripe, in %s mode; `farebox stripe check` tries the settings", mode)
	}
	if node.Provider != nil {
		say("  OpenID     %s, which must allow the redirect to %s%s", node.Provider.Name, w.PublicURL, auth.CallbackPath)
	}
	switch length := len(node.AdminToken); {
	case length == 0:
		say("  Admin API  off; set FAREBOX_ADMIN_TOKEN to turn it on")
	case length < adviceAdminTokenLength:
		say("  Admin API  on, but its token is short enough to guess; make one with `openssl rand -hex 32`")
	default:
		say("  Admin API  %s/admin/api/v1", w.PublicURL)
	}
	if data.DataDir != "" {
		say("  Data       %s", data.DataDir)
	}
	switch {
	case w.SharesLimits:
		say("  Limits     shared through Redis")
	case node.RedisURL != "":
		say("  Limits     kept by this node alone until Redis can be used; the log says why it cannot")
	default:
		say("  Limits     kept by this node alone; --redis-url shares them among nodes")
	}
	for _, note := range w.Notes {
		say("\n%s", note)
	}
	if w.AdminLink != "" {
		say("\nCreate the first admin with this link, which works once:\n\n  %s", w.AdminLink)
	}
	if w.SampleKey != "" {
		say("\nMake a charged call. The key is shown only now:\n")
		say("  curl -i%s -H 'Authorization: Bearer %s' '%s/v1/search?q=snowman'", curlTrust(node.HTTPS.Files), w.SampleKey, w.APIURL)
	}
	fmt.Fprintln(out, text.String())
}

// curlTrust has curl accept a self-signed certificate.
func curlTrust(files *certs.Files) string {
	if files == nil || !bytes.Equal(files.Leaf().RawIssuer, files.Leaf().RawSubject) {
		return ""
	}
	return " --cacert '" + strings.ReplaceAll(files.Path(), "'", `'\''`) + "'"
}

func signUpRule(policy catalog.SignUp) string {
	switch {
	case policy.IsOpen:
		return "open to anyone; the catalog's `signup` limits it"
	case policy.IsByInvitation():
		return "by invitation"
	}
	return "by invitation, or with an address at one of the catalog's domains"
}
