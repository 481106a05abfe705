package main

import (
	"errors"
	"os"

	"farebox/billing/notify"
	"farebox/cmd/internal/app"
	"farebox/web/auth"
)

type signInFlags struct {
	SMTPURL      string `name:"smtp-url" placeholder:"URL" help:"Send mail through this server, such as smtp://USER:PASSWORD@mail.example.com:587."`
	MailFrom     string `placeholder:"ADDRESS" help:"The sender of that mail."`
	OIDCIssuer   string `name:"oidc-issuer" placeholder:"URL" help:"Let users sign in through this OpenID Connect provider."`
	OIDCClientID string `name:"oidc-client-id" placeholder:"ID" help:"What that provider knows Farebox as."`
	OIDCName     string `name:"oidc-name" placeholder:"NAME" help:"What the button calls that provider. By default, its host."`
}

func (f signInFlags) configure(config *app.NodeConfig) (err error) {
	switch {
	case f.SMTPURL == "" && f.MailFrom != "":
		return errors.New("--mail-from needs --smtp-url")
	case f.OIDCIssuer == "" && f.OIDCClientID+f.OIDCName != "":
		return errors.New("--oidc-client-id and --oidc-name need --oidc-issuer")
	case f.SMTPURL != "":
		if config.SMTP, err = notify.ParseSMTP(f.SMTPURL, f.MailFrom); err != nil {
			return err
		}
	}
	if f.OIDCIssuer != "" {
		config.Provider, err = auth.NewProvider(f.OIDCIssuer, f.OIDCClientID, os.Getenv("FAREBOX_OIDC_CLIENT_SECRET"), f.OIDCName)
	}
	return err
}
