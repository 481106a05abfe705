package main

import (
	"farebox/billing/notify"
	"farebox/cmd/fareboxdemo/history"
	"farebox/cmd/fareboxdemo/mailbox"
)

func (d *demo) serveMailbox() error {
	d.mailbox = mailbox.New(d.clock.Now)
	listener, err := d.listen(0)
	if err != nil {
		return err
	}
	server := d.mailbox.SMTPServer()
	go server.Serve(listener) //nolint:errcheck // it ends with its listener
	if d.config.SMTP, err = notify.ParseSMTP("smtp://"+listener.Addr().String(), "api@example.com"); err != nil {
		return err
	}
	address, err := d.serve(d.mailbox.Pages(mailbox.Guide{Notice: notice, Site: d.config.PublicURL.String(), SignIns: history.SignIns(), Password: history.Password}))
	if err == nil {
		d.mailboxURL = address.String()
	}
	return err
}
