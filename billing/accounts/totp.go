package accounts

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
	"time"

	"github.com/pquerna/otp"
	"github.com/pquerna/otp/totp"

	"farebox/models"
)

const (
	totpSeedBytes     = 20
	recoveryCodeCount = 10
	// totpSetUpTime is how long the password that began a set-up counts for.
	totpSetUpTime = 30 * time.Minute
)

// BeginTOTP gives the actor a new seed, which counts only once ConfirmTOTP has seen a code from it.
func (a *Authenticator) BeginTOTP(ctx context.Context, actor Actor, password string) error {
	return a.changeConfirmed(ctx, actor, password, func(tx *models.Tx, user models.User) error {
		if user.HasTOTP {
			return models.Errorf(models.Conflict, "Two-step sign-in is on already.")
		}
		seed := make([]byte, totpSeedBytes)
		_, _ = rand.Read(seed) // never fails
		user.TOTPSeed, user.TOTPBegunAt = a.secretKey.Cipher("totp", user.ID.String()).Seal(nil, nil, seed, nil), &tx.Now
		return tx.Select("totp_seed", "totp_begun_at").Updates(&user).Error
	})
}

func isSettingUpTOTP(user models.User, now time.Time) bool {
	return !user.HasTOTP && user.TOTPBegunAt != nil && now.Sub(*user.TOTPBegunAt) < totpSetUpTime
}

// PendingTOTP is what the actor's app must be given. It is nil unless they are setting it up.
func (a *Authenticator) PendingTOTP(actor Actor) (key *otp.Key, err error) {
	if actor.User != nil && isSettingUpTOTP(*actor.User, a.service.db.Now()) {
		key, err = a.totpKey(*actor.User)
	}
	return key, err
}

func (a *Authenticator) totpKey(user models.User) (*otp.Key, error) {
	seed, err := a.secretKey.Cipher("totp", user.ID.String()).Open(nil, nil, user.TOTPSeed, nil)
	if err != nil {
		return nil, fmt.Errorf("open the TOTP seed of user %s: %w", user.ID, err)
	}
	// Apps take a colon for the end of the issuer's name.
	issuer := strings.ReplaceAll(a.service.catalogs.Current().Title(), ":", " ")
	return totp.Generate(totp.GenerateOpts{Issuer: issuer, AccountName: user.Email, Secret: seed})
}

// ConfirmTOTP turns the second step on, signs other devices out, and returns the recovery codes.
func (a *Authenticator) ConfirmTOTP(ctx context.Context, actor Actor, code string) (recovery []string, err error) {
	err = a.service.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		if !isSettingUpTOTP(user, tx.Now) {
			return models.Errorf(models.Conflict, "Two-step sign-in is not being set up. Begin again from the settings.")
		}
		if err := a.useCode(tx, user, code); err != nil {
			return err
		}
		if err := tx.Model(&user).Update("has_totp", true).Error; err != nil {
			return err
		}
		if recovery, err = replaceRecoveryCodes(tx, user.ID); err != nil {
			return err
		}
		if err := signOutOthers(tx, user.ID, actor.SignIn); err != nil {
			return err
		}
		if err := tell(tx, user, models.MailTOTPOn); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.totp", "on")
	})
	return recovery, err
}

// RenewRecoveryCodes ends the actor's recovery codes, and returns new ones.
func (a *Authenticator) RenewRecoveryCodes(ctx context.Context, actor Actor, password string) (recovery []string, err error) {
	err = a.changeConfirmed(ctx, actor, password, func(tx *models.Tx, user models.User) error {
		if !user.HasTOTP {
			return models.Errorf(models.Conflict, "Two-step sign-in is off.")
		}
		if recovery, err = replaceRecoveryCodes(tx, user.ID); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.totp", "new recovery codes")
	})
	return recovery, err
}

// RecoveryCodesLeft counts those that the actor has not used.
func (a *Authenticator) RecoveryCodesLeft(ctx context.Context, actor Actor) (left int64, err error) {
	err = a.service.db.Read(ctx).Model(&models.RecoveryCode{}).Where("user_id = ?", actor.userID()).Count(&left).Error
	return left, err
}

// replaceRecoveryCodes makes codes of 80 bits, which a plain hash is enough to keep.
func replaceRecoveryCodes(tx *models.Tx, user models.ID) ([]string, error) {
	codes, rows := make([]string, recoveryCodeCount), make([]models.RecoveryCode, recoveryCodeCount)
	for i := range codes {
		letters := strings.ToLower(rand.Text())
		codes[i] = strings.Join([]string{letters[:4], letters[4:8], letters[8:12], letters[12:16]}, "-")
		rows[i] = models.RecoveryCode{UserID: user, Hash: hashOf(bareCode(codes[i]))}
	}
	if err := tx.Exec("DELETE FROM recovery_codes WHERE user_id = ?", user).Error; err != nil {
		return nil, err
	}
	return codes, tx.Create(rows).Error
}

// EndTOTP turns the actor's second step off.
func (a *Authenticator) EndTOTP(ctx context.Context, actor Actor, password string) error {
	return a.changeConfirmed(ctx, actor, password, func(tx *models.Tx, user models.User) error {
		if err := dropTOTP(tx, user); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.totp", "off")
	})
}

func dropTOTP(tx *models.Tx, user models.User) error {
	if err := tx.Exec("UPDATE users SET has_totp = false, totp_seed = NULL, totp_begun_at = NULL, totp_step = 0 WHERE id = ?", user.ID).Error; err != nil {
		return err
	}
	if err := tx.Exec("DELETE FROM recovery_codes WHERE user_id = ?", user.ID).Error; err != nil || !user.HasTOTP {
		return err
	}
	return tell(tx, user, models.MailTOTPOff)
}
