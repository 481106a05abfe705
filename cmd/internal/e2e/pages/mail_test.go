package pages

import (
	"net/http"
	"strings"
	"testing"

	"farebox/billing/notify"
	"farebox/cmd/internal/apptest"
)

func askToSignUp(t *testing.T, box *apptest.Mailbox, catalog string) *apptest.Node {
	node := apptest.Start(t, apptest.Options{Catalog: catalog, Configure: box.Configure})
	newVisitor(t, node).submit("/signup", "/signup", "email", "bob@example.com").Expect(t, http.StatusSeeOther)
	return node
}

func TestMailIsEncryptedAsItsURLSays(t *testing.T) {
	t.Parallel()
	for _, test := range []struct {
		scheme, query string
		encrypted     bool
	}{{"smtp", "", false}, {"smtp", "?tls=on", true}, {"smtps", "", true}} {
		box := apptest.NewMailbox(t, test.scheme)
		box.URL += test.query
		askToSignUp(t, box, strings.Replace(teamCatalog, "Acme", `'Ächme "100%" <API>'`, 1))
		mail := box.Take("bob@example.com", `Finish signing up for Ächme "100%" <API>`)
		apptest.Equal(t, "encrypted with "+test.scheme+test.query, mail.WasEncrypted, test.encrypted)
		from := apptest.Must(mail.Header.AddressList("From"))(t)
		apptest.Equal(t, "the sender", from[0].Name+" "+from[0].Address, `Ächme "100%" <API> api@farebox.test`)
	}
}

func TestAServerThatIsNotTrustedGetsNoMailAndTheLogNoPassword(t *testing.T) {
	t.Parallel()
	box := apptest.NewMailbox(t, "smtps")
	box.Roots = nil
	node := askToSignUp(t, box, teamCatalog)
	apptest.Eventually(t, "the failure is logged", func() bool { return strings.Contains(node.Logs.String(), "a mail was not sent") })
	apptest.Contains(t, node.Logs.String(), "certificate")
	lacks(t, node.Logs.String(), "s3cret")
}

func TestMailIsTriedAgainUnlessItsAddressIsRefusedForGood(t *testing.T) {
	t.Parallel()
	for code, want := range map[int]int{451: 1, 550: 0} {
		box := apptest.NewMailbox(t, "smtp")
		box.Refuse(code)
		node := askToSignUp(t, box, teamCatalog)
		mails := box.Unread(node)
		apptest.Equal(t, "mails", len(mails), want)
		for _, mail := range mails {
			newVisitor(t, node).join(pathOf(t, mail.Link()))
		}
	}
}

func TestABadSMTPURLIsRefusedWithoutRepeatingIt(t *testing.T) {
	t.Parallel()
	for _, address := range []string{"mail.example.com", "smtp://u:s3cret/x@mail.example.com", "smtp://u:s3cret@h:99999", "http://u:s3cret@h", "smtp://u:s3cret@h?tls=no", "smtp://u:s3cret#@h"} {
		if _, err := notify.ParseSMTP(address, "a@example.com"); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", address, err)
		}
	}
}
