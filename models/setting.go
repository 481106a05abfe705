package models

import "gorm.io/gorm"

// Setting names one fact about the installation.
type Setting string

// The settings.
const (
	// SettingCatalogFile is the hash of the file that `serve --catalog` last applied.
	SettingCatalogFile Setting = "catalog_file"
	// SettingPublicURL and SettingAPIHost are those of the latest `serve`, for subcommands to go by.
	SettingPublicURL Setting = "public_url"
	SettingAPIHost   Setting = "api_host"
	// SettingSecretKeyCheck tells the installation's secret key from a wrong one.
	SettingSecretKeyCheck Setting = "secret_key_check"
	// SettingAwaitsSecretKey is set from a restore without the backup's key until the next use of a key, which may be a new one.
	SettingAwaitsSecretKey Setting = "awaits_secret_key"

	// SettingAudit is the latest audit's result, and SettingStaffTOTP whether the console needs a second step.
	SettingAudit     Setting = "audit"
	SettingStaffTOTP Setting = "staff_totp"

	// SettingInstallation marks our objects in a Stripe account that others may share.
	SettingInstallation Setting = "installation"
	// SettingStripeMode is "test" or "live", and SettingStripeSince the time at which that began.
	SettingStripeMode  Setting = "stripe_mode"
	SettingStripeSince Setting = "stripe_since"
	// SettingWebhookSecret is encrypted with the secret key.
	SettingWebhookSecret Setting = "stripe_webhook_secret"
	// SettingReconciledAt is when Stripe's refunds and disputes were last listed.
	SettingReconciledAt Setting = "stripe_reconciled_at"
)

// Get returns the setting's value, or "" if it was never set.
func (s Setting) Get(db *gorm.DB) (value string, err error) {
	err = db.Raw("SELECT value FROM settings WHERE name = ?", s).Scan(&value).Error
	return value, err
}

// Set stores the value.
func (s Setting) Set(tx *Tx, value string) error {
	return tx.Exec(`INSERT INTO settings VALUES (?, ?)
		ON CONFLICT (name) DO UPDATE SET value = excluded.value`, s, value).Error
}

// SetOnce stores the value unless there is one already, and returns whichever stands.
func (s Setting) SetOnce(tx *Tx, value string) (string, error) {
	if err := tx.Exec("INSERT INTO settings VALUES (?, ?) ON CONFLICT DO NOTHING", s, value).Error; err != nil {
		return "", err
	}
	return s.Get(tx.DB)
}

// Delete unsets it, and reports whether it was set.
func (s Setting) Delete(tx *Tx) (wasSet bool, err error) {
	deleted := tx.Exec("DELETE FROM settings WHERE name = ?", s)
	return deleted.RowsAffected > 0, deleted.Error
}
