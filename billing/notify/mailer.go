package notify

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"strings"

	gomail "github.com/wneessen/go-mail"

	"farebox/billing/accounts"
	"farebox/billing/catalog/versions"
	"farebox/models"
)

// ErrUndeliverable marks a mail that trying again would not help.
var ErrUndeliverable = errors.New("the mail cannot be delivered")

// Mailer writes and sends the mails that jobs ask for.
type Mailer struct {
	// SMTP is nil if there is none. Nothing is sent then, nor kept for later.
	SMTP      *SMTP
	Accounts  *accounts.Service
	Catalogs  *versions.Store
	PublicURL *url.URL
}

// Send sends a job's mail, if it is still due.
func (m Mailer) Send(ctx context.Context, job models.MailJob) error {
	if m.SMTP == nil {
		return m.Accounts.NoteDropped(ctx, job)
	}
	letter, err := m.Accounts.PrepareLetter(ctx, job)
	if err != nil || letter == nil {
		return err
	}
	api := m.Catalogs.Current()
	text := writer{product: api.Title(), site: m.PublicURL.String(), support: api.Brand.SupportURL, unit: api.Brand.CreditWord}.write(job.Topic, *letter)
	if text.subject == "" {
		return fmt.Errorf("this release has no mail on the topic %q", job.Topic)
	}
	message, from := gomail.NewMsg(gomail.WithNoDefaultUserAgent()), *m.SMTP.From
	if from.Name == "" {
		from.Name = api.Title()
	}
	if err := errors.Join(message.From(from.String()), message.To(job.To)); err != nil {
		return errors.Join(ErrUndeliverable, err)
	}
	message.Subject(text.subject)
	id := rand.Text()
	if job.Topic == models.MailAlert { // so that a mailbox can drop the second copy, if a node dies just after sending the first
		id = job.About.String() + "." + fmt.Sprintf("%.8x", sha256.Sum256([]byte(job.To)))
	}
	message.SetMessageIDWithValue(id + "@" + m.PublicURL.Hostname())
	message.SetGenHeader("Auto-Submitted", "auto-generated")
	message.SetBodyString(gomail.TypeTextPlain, strings.Join(text.paragraphs, "\n\n")+"\n")
	err = m.SMTP.send(ctx, message)
	if refusal, ok := errors.AsType[*gomail.SendError](err); ok && refusal.Reason == gomail.ErrSMTPRcptTo && refusal.ErrorCode() >= 500 {
		return errors.Join(ErrUndeliverable, err)
	}
	return err
}
