package certs

import (
	"context"
	"crypto/cipher"
	"fmt"
	"time"

	"farebox/models"
)

const storeTimeout = 5 * time.Second

// store keeps ACME's records in the database, encrypted.
type store struct {
	db     *models.DB
	secret models.SecretKey
}

func (s store) cipher(name string) cipher.AEAD { return s.secret.Cipher("acme", name) }

// get returns no content for a record that is absent, or was sealed with another key, as after a restore.
func (s store) get(ctx context.Context, name string) (record models.ACMERecord, content []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	if record, err = models.FindACMERecord(s.db.Read(ctx), name); err != nil {
		return record, nil, fmt.Errorf("read the %s: %w", name, err)
	}
	content, _ = s.cipher(name).Open(nil, nil, record.Sealed, nil) // nil if it fails
	return record, content, nil
}

func (s store) put(ctx context.Context, name string, content []byte) error {
	record := models.ACMERecord{Name: name, Sealed: s.cipher(name).Seal(nil, nil, content, nil)}
	if err := s.write(ctx, record.Save); err != nil {
		return fmt.Errorf("store the %s: %w", name, err)
	}
	return nil
}

func (s store) delete(ctx context.Context, name string) error {
	return s.write(ctx, models.ACMERecord{Name: name}.Delete)
}

func (s store) claimOrder(ctx context.Context, record models.ACMERecord, wait time.Duration) (claimed bool, err error) {
	err = s.write(ctx, func(tx *models.Tx) (err error) {
		claimed, err = record.ClaimOrder(tx, wait)
		return err
	})
	return claimed, err
}

func (s store) write(ctx context.Context, use func(*models.Tx) error) error {
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	return s.db.Write(ctx, use)
}
