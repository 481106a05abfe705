// Package mailbox takes the demo's mail over SMTP, whoever it is for, and shows it in the browser.
package mailbox

import (
	"slices"
	"sync"
	"time"
)

// maxMails are kept. Past that the oldest goes.
const maxMails = 500

// Mail is one that has come.
type Mail struct {
	Number            int
	To, Subject, Text string
	At                time.Time
}

// Mailbox is safe for concurrent use.
type Mailbox struct {
	clock func() time.Time

	mu       sync.Mutex
	mails    []Mail
	received int
}

// New returns an empty one, which dates mails by the clock.
func New(clock func() time.Time) *Mailbox { return &Mailbox{clock: clock} }

// Mails lists them, newest first.
func (m *Mailbox) Mails() []Mail {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.Clone(m.mails)
}

func (m *Mailbox) add(mail Mail) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.received++
	mail.Number, mail.At = m.received, m.clock().UTC()
	m.mails = slices.Insert(m.mails[:min(len(m.mails), maxMails-1)], 0, mail)
}
