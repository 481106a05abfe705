package mailbox

import (
	"errors"
	"io"
	"log"
	"mime"
	"mime/quotedprintable"
	"net/mail"
	"strings"
	"time"

	"github.com/emersion/go-smtp"
)

// SMTPServer fills the mailbox, and passes nothing on.
func (m *Mailbox) SMTPServer() *smtp.Server {
	server := smtp.NewServer(smtp.BackendFunc(func(*smtp.Conn) (smtp.Session, error) { return &session{box: m}, nil }))
	server.MaxMessageBytes, server.ReadTimeout, server.ErrorLog = 256<<10, time.Minute, log.New(io.Discard, "", 0)
	return server
}

type session struct {
	box *Mailbox
	to  []string
}

func (s *session) Reset()                             { s.to = nil }
func (*session) Logout() error                        { return nil }
func (*session) Mail(string, *smtp.MailOptions) error { return nil }

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	s.to = append(s.to, to)
	return nil
}

func (s *session) Data(data io.Reader) error {
	message, err := mail.ReadMessage(data)
	if err != nil {
		return err
	}
	body := message.Body
	if strings.EqualFold(message.Header.Get("Content-Transfer-Encoding"), "quoted-printable") {
		body = quotedprintable.NewReader(body)
	}
	text, textErr := io.ReadAll(body)
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	if err := errors.Join(textErr, subjectErr); err != nil {
		return err
	}
	s.box.add(Mail{To: strings.Join(s.to, ", "), Subject: subject, Text: string(text)})
	return nil
}
