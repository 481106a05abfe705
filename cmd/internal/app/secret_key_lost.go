package app

import (
	"context"

	"farebox/billing/accounts"
	"farebox/billing/notify/webhooks"
	"farebox/models"
)

// Sealed counts what only the secret key can open.
type Sealed struct {
	TwoStepUsers, Webhooks int64
	HasStripeWebhook       bool
}

func (d *Data) countSealed(ctx context.Context) (*Sealed, error) {
	var sealed Sealed
	return &sealed, d.DB.Read(ctx).Raw(`SELECT (SELECT count(*) FROM users WHERE has_totp) AS two_step_users, (SELECT count(*) FROM webhooks) AS webhooks,
		EXISTS (SELECT FROM settings WHERE name = ?) AS has_stripe_webhook`, models.SettingWebhookSecret).Scan(&sealed).Error
}

// noteSecretKey marks restored data whose key is not at hand. Nothing is given up until a node starts with
// another key, so the operator can still find the old one.
func noteSecretKey(tx *models.Tx, key []byte) (lacksKey bool, err error) {
	check, err := models.SettingSecretKeyCheck.Get(tx.DB)
	if err != nil {
		return false, err
	}
	if check != "" && (key == nil || check != checkOf(key)) {
		return true, models.SettingAwaitsSecretKey.Set(tx, "true")
	}
	_, err = models.SettingAwaitsSecretKey.Delete(tx) // the backup may be of data that was itself waiting
	return false, err
}

// replaceSecretKey gives up what the old key had sealed. Stripe's webhook secret and the
// certificates need nothing here: their readers take what they cannot open as absent.
func (d *Data) replaceSecretKey(tx *models.Tx, key []byte) error {
	tx.AfterCommit(func() {
		d.config.Logger.Warn("the secret key is not the restored backup's, so two-step sign-in and webhook endpoints are switched off; with Stripe, run `farebox stripe setup` again")
	})
	if err := models.SettingSecretKeyCheck.Set(tx, checkOf(key)); err != nil {
		return err
	}
	if err := accounts.DropEveryTOTP(tx, Operator()); err != nil {
		return err
	}
	return webhooks.ReplaceLostSecrets(tx, key)
}
