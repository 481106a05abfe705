package main

import (
	"cmp"
	"context"
	"fmt"

	"farebox/cmd/internal/app"
	"farebox/models"
)

type adminCommand struct {
	Invite adminInviteCommand `cmd:"" help:"Print a one-time link for a new admin, or for one who is locked out."`
}

type adminInviteCommand struct {
	Email     string `arg:"" help:"The admin's e-mail address."`
	PublicURL string `name:"public-url" placeholder:"URL" help:"Where browsers reach Farebox. By default, what serve last used."`
	dataFlags
}

func (c *adminInviteCommand) Run(ctx context.Context) error {
	given, err := parsePublicURL(c.PublicURL)
	if err != nil {
		return err
	}
	return c.use(ctx, mustExist, func(data *app.Data) error {
		base, err := models.SettingPublicURL.Get(data.DB.Read(ctx))
		if err != nil {
			return err
		}
		if given != nil {
			base = given.String()
		}
		token, err := data.Accounts.InviteAdmin(ctx, app.Operator(), c.Email)
		if err != nil {
			return err
		}
		fmt.Printf("Give this link to %s. It works once, within 24 hours:\n\n  %s%s\n",
			c.Email, cmp.Or(base, "http://127.0.0.1:8080"), models.AdminLink.Path(token))
		return nil
	})
}
