package apptest

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net"
	"net/http/httptest"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"

	"farebox/billing/notify"
	"farebox/cmd/internal/app"
)

// MailPassword is the one that a Mailbox asks for, as a URL has it.
const MailPassword = "s3cret%2Fword"

// Mail is one that a Mailbox has taken.
type Mail struct {
	To, Subject, Text string
	Header            mail.Header
	WasEncrypted      bool
}

// Link is the mail's first link.
func (m Mail) Link() string { return regexp.MustCompile(`https?://\S+`).FindString(m.Text) }

// Mailbox is an SMTP server on loopback, which asks for a password and offers STARTTLS.
type Mailbox struct {
	// URL is its --smtp-url, and Roots vouch for its certificate.
	URL   string
	Roots *x509.CertPool

	t        testing.TB
	mu       sync.Mutex
	unread   []Mail
	refusals []int
}

// NewMailbox serves until the test ends. The scheme is "smtp" or "smtps".
func NewMailbox(t testing.TB, scheme string) *Mailbox {
	certified := httptest.NewTLSServer(nil) // only for its certificate, which names 127.0.0.1
	certified.Close()
	listener := Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	m := &Mailbox{URL: scheme + "://postman:" + MailPassword + "@" + listener.Addr().String(), Roots: x509.NewCertPool(), t: t}
	m.Roots.AddCert(certified.Certificate())
	server := smtp.NewServer(smtp.BackendFunc(func(conn *smtp.Conn) (smtp.Session, error) { return &delivery{box: m, conn: conn}, nil }))
	server.TLSConfig, server.AllowInsecureAuth = &tls.Config{Certificates: certified.TLS.Certificates}, true
	server.ErrorLog = log.New(io.Discard, "", 0)
	if scheme == "smtps" {
		listener = tls.NewListener(listener, server.TLSConfig)
	}
	go server.Serve(listener) //nolint:errcheck // it ends with the test
	t.Cleanup(func() { _ = server.Close() })
	return m
}

// Configure has a node send its mail here.
func (m *Mailbox) Configure(config *app.NodeConfig) {
	config.SMTP = Must(notify.ParseSMTP(m.URL, "api@farebox.test"))(m.t)
	config.SMTP.Roots = m.Roots
}

// Refuse answers the next recipients with these codes.
func (m *Mailbox) Refuse(codes ...int) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.refusals = codes
}

// Take waits for a mail to the address with these words in its subject.
func (m *Mailbox) Take(to, subject string) (found Mail) {
	m.t.Helper()
	Eventually(m.t, "a mail about "+subject+" has come to "+to, func() bool {
		m.mu.Lock()
		defer m.mu.Unlock()
		at := slices.IndexFunc(m.unread, func(each Mail) bool { return each.To == to && strings.Contains(each.Subject, subject) })
		if at >= 0 {
			found = m.unread[at]
			m.unread = slices.Delete(m.unread, at, at+1)
		}
		return at >= 0
	})
	return found
}

// Unread waits until the node has no mail left to send, and returns what was not taken.
func (m *Mailbox) Unread(node *Node) []Mail {
	m.t.Helper()
	Eventually(m.t, "every mail job has ended", func() bool {
		return node.Count("SELECT (SELECT count(*) FROM outbox) + count(*) FROM river_job WHERE kind = 'mail' AND finalized_at IS NULL") == 0
	})
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.unread)
}

type delivery struct {
	box      *Mailbox
	conn     *smtp.Conn
	signedIn bool
	to       string
}

func (*delivery) Reset()                   {}
func (*delivery) Logout() error            { return nil }
func (*delivery) AuthMechanisms() []string { return []string{sasl.Plain} }

func (d *delivery) Auth(string) (sasl.Server, error) {
	return sasl.NewPlainServer(func(_, user, password string) error {
		if d.signedIn = user == "postman" && password == "s3cret/word"; !d.signedIn {
			return errors.New("wrong password")
		}
		return nil
	}), nil
}

func (d *delivery) Mail(string, *smtp.MailOptions) error {
	if !d.signedIn {
		return smtp.ErrAuthRequired
	}
	return nil
}

func (d *delivery) Rcpt(to string, _ *smtp.RcptOptions) (err error) {
	d.box.mu.Lock()
	defer d.box.mu.Unlock()
	if d.to = to; len(d.box.refusals) > 0 {
		err, d.box.refusals = &smtp.SMTPError{Code: d.box.refusals[0], Message: "not now"}, d.box.refusals[1:]
	}
	return err
}

func (d *delivery) Data(data io.Reader) error {
	message, err := mail.ReadMessage(data)
	if err != nil {
		return err
	}
	text, textErr := io.ReadAll(quotedprintable.NewReader(message.Body))
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	_, encrypted := d.conn.TLSConnectionState()
	d.box.mu.Lock()
	defer d.box.mu.Unlock()
	d.box.unread = append(d.box.unread, Mail{To: d.to, Subject: subject, Text: string(text), Header: message.Header, WasEncrypted: encrypted})
	return errors.Join(textErr, subjectErr)
}
