package webhooks

import (
	"context"
	"crypto/cipher"
	"crypto/rand"
	"encoding/base64"
	"fmt"
	"time"

	"farebox/billing/accounts"
	"farebox/models"
)

const (
	secretBytes  = 32
	secretPrefix = "whsec_"
)

// ShowSecret reads an endpoint's secret back. That takes the right to change it, and leaves a trail.
func (s *Service) ShowSecret(ctx context.Context, actor accounts.Actor, account, id models.ID) (WithSecret, error) {
	endpoint, err := s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		return leaveTrail(tx, actor, endpoint, "show_secret", "")
	})
	if err != nil {
		return WithSecret{}, err
	}
	return s.withSecret(endpoint)
}

// Rotation says how to replace a secret.
type Rotation struct {
	// Overlap is how long the old secret signs beside the new, from 0 to MaxOverlap. Any older one stops at once.
	Overlap time.Duration
	// FormID, if given, lets a form rotate once however often it is sent. A repeat gets the current secret.
	FormID string
}

// RotateSecret gives an endpoint a new secret.
func (s *Service) RotateSecret(ctx context.Context, actor accounts.Actor, account, id models.ID, rotation Rotation) (WithSecret, error) {
	endpoint, err := s.change(ctx, actor, account, id, func(tx *models.Tx, endpoint *models.Webhook) error {
		if rotation.Overlap < 0 || rotation.Overlap > MaxOverlap {
			return models.FieldErrorf(models.Invalid, "overlap", "The overlap must be from 0 to 7 days.")
		}
		if repeated, err := accounts.IsRepeat(tx, account, rotation.FormID, "webhook secret "+id.String()); err != nil || repeated {
			return err
		}
		if endpoint.OldSecret, endpoint.OldSecretUntil = nil, nil; rotation.Overlap > 0 {
			endpoint.OldSecret, endpoint.OldSecretUntil = endpoint.Secret, new(tx.Now.Add(rotation.Overlap))
		}
		endpoint.Secret = s.newSecret(id)
		if err := tx.Save(endpoint).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, endpoint, "rotate_secret", fmt.Sprintf(", with an overlap of %g hours", rotation.Overlap.Hours()))
	})
	if err != nil {
		return WithSecret{}, err
	}
	return s.withSecret(endpoint)
}

// ReplaceLostSecrets gives every endpoint a secret under a new secret key. Its receiver would refuse
// what that signs, so it is switched off until its owner has passed the secret on.
func ReplaceLostSecrets(tx *models.Tx, key models.SecretKey) error {
	var endpoints []models.Webhook
	if err := tx.Order("id").Find(&endpoints).Error; err != nil {
		return err
	}
	s := Service{Secret: key}
	for _, endpoint := range endpoints {
		endpoint.Secret, endpoint.OldSecret, endpoint.OldSecretUntil = s.newSecret(endpoint.ID), nil, nil
		if err := switchOff(tx, &endpoint, models.DisabledSecretLost); err != nil {
			return err
		}
	}
	return nil
}

func (s *Service) cipher(endpoint models.ID) cipher.AEAD {
	return s.Secret.Cipher("webhook", endpoint.String())
}

// newSecret returns one that is encrypted already.
func (s *Service) newSecret(endpoint models.ID) []byte {
	var secret [secretBytes]byte
	_, _ = rand.Read(secret[:]) // never fails
	return s.cipher(endpoint).Seal(nil, nil, secret[:], nil)
}

func (s *Service) openSecret(endpoint models.ID, sealed []byte) ([]byte, error) {
	secret, err := s.cipher(endpoint).Open(nil, nil, sealed, nil)
	if err != nil {
		return nil, fmt.Errorf("decrypt the secret of webhook endpoint %s: %w", endpoint, err)
	}
	return secret, nil
}

func (s *Service) withSecret(endpoint models.Webhook) (WithSecret, error) {
	secret, err := s.openSecret(endpoint.ID, endpoint.Secret)
	return WithSecret{endpoint, secretPrefix + base64.StdEncoding.EncodeToString(secret)}, err
}
