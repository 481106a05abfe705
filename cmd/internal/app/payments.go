package app

import (
	"context"
	"errors"
	"net/url"

	"farebox/billing/payments"
	"farebox/models"
)

// openPayments is nil without settings.
func (d *Data) openPayments(ctx context.Context, settings *payments.Settings, secretKey []byte, publicURL *url.URL) (service *payments.Service, err error) {
	if settings == nil {
		return service, nil
	}
	return payments.Open(ctx, payments.Config{
		Settings: *settings, DB: d.DB, Ledger: d.Ledger, Catalogs: d.Catalogs, Accounts: d.Accounts,
		Secret: secretKey, PublicURL: publicURL, Logger: d.config.Logger,
	})
}

// Payments is for a command. With no public URL it goes by the one that `serve` last used.
func (d *Data) Payments(ctx context.Context, settings payments.Settings, givenSecretKey string, publicURL *url.URL) (*payments.Service, error) {
	secretKey, err := d.secretKey(ctx, givenSecretKey)
	if err != nil {
		return nil, err
	}
	if version, err := d.Catalogs.Latest(ctx, d.DB.Pool); err != nil {
		return nil, err
	} else if version == nil {
		return nil, errors.New("there is no catalog yet. Start `farebox serve` once, or run `farebox catalog apply`")
	}
	if publicURL == nil {
		stored, err := models.SettingPublicURL.Get(d.DB.Read(ctx))
		if err != nil {
			return nil, err
		}
		if publicURL, err = url.Parse(stored); err != nil || stored == "" {
			return nil, errors.New("give --public-url, the address at which browsers and Stripe reach Farebox")
		}
	}
	return d.openPayments(ctx, &settings, secretKey, publicURL)
}
