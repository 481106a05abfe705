package models

import (
	"time"

	"gorm.io/gorm"
)

// ACMERecord is an account key, a certificate or an open challenge, which all nodes share.
type ACMERecord struct {
	Name string
	// Sealed is encrypted with the secret key.
	Sealed []byte
	// Orders counts those begun for a certificate since the last that succeeded.
	Orders int
}

// FindACMERecord returns an empty record if there is none.
func FindACMERecord(db *gorm.DB, name string) (ACMERecord, error) {
	record := ACMERecord{Name: name}
	err := db.Raw("SELECT name, sealed, orders FROM acme_records WHERE name = ?", name).Scan(&record).Error
	return record, err
}

// Save stores what is sealed, and ends a run of failed orders.
func (r ACMERecord) Save(tx *Tx) error {
	return tx.Exec(`INSERT INTO acme_records VALUES (?, ?, 0, now())
		ON CONFLICT (name) DO UPDATE SET sealed = excluded.sealed, orders = 0, ordered_at = now()`, r.Name, r.Sealed).Error
}

// Delete removes the record.
func (r ACMERecord) Delete(tx *Tx) error {
	return tx.Exec("DELETE FROM acme_records WHERE name = ?", r.Name).Error
}

// ClaimOrder reports whether the caller may order the certificate: no node has, within the wait or since the record was read.
func (r ACMERecord) ClaimOrder(tx *Tx, wait time.Duration) (bool, error) {
	result := tx.Exec(`INSERT INTO acme_records AS r VALUES (?, NULL, 1, now())
		ON CONFLICT (name) DO UPDATE SET orders = r.orders + 1, ordered_at = now()
		WHERE r.orders = ? AND r.ordered_at <= now() - make_interval(secs => ?)`, r.Name, r.Orders, wait.Seconds())
	return result.RowsAffected == 1, result.Error
}
