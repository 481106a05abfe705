package accounts

import (
	"context"
	"strings"

	"github.com/pquerna/otp/hotp"

	"farebox/models"
)

const (
	totpStepSeconds = 30
	totpDigits      = 6
)

// AwaitsCode reports whether a token is that of a sign-in that lacks only its code.
func (a *Authenticator) AwaitsCode(ctx context.Context, token string) (bool, error) {
	found, err := a.findSignIn(ctx, token, true)
	return found != nil, err
}

// EnterCode exchanges a token that awaits a code for one that opens the dashboard. The code is the app's, or a recovery code.
func (a *Authenticator) EnterCode(ctx context.Context, device Device, token, code string) (pass Pass, err error) {
	tooLate := models.Errorf(models.Unauthorized, "This sign-in has timed out. Sign in again.")
	found, err := a.findSignIn(ctx, token, true)
	if err != nil {
		return pass, err
	}
	if found == nil {
		return pass, tooLate
	}
	throttles := secretThrottles("code", found.ID)
	if err := a.service.countAttempt(ctx, "wrong codes", throttles); err != nil {
		return pass, err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		user, err := lockUser(tx, found.ID)
		if err != nil {
			return err
		}
		ended := tx.Exec("DELETE FROM sign_ins WHERE id = ?", found.SignInID)
		if ended.Error != nil {
			return ended.Error
		}
		if ended.RowsAffected == 0 || !user.HasTOTP {
			return tooLate
		}
		if err := a.useCode(tx, user, code); err != nil {
			return err
		}
		if err := forgiveAttempt(tx, throttles); err != nil {
			return err
		}
		pass, err = addSignIn(tx, user.ID, device, false)
		return err
	})
	return pass, err
}

// useCode takes each code once. It allows one step either way, for a phone whose clock is off.
func (a *Authenticator) useCode(tx *models.Tx, user models.User, code string) error {
	wrong := models.FieldErrorf(models.Invalid, "code", "That code is wrong, or has been used. Try the next one.")
	if code = bareCode(code); len(code) != totpDigits {
		used := tx.Exec("DELETE FROM recovery_codes WHERE user_id = ? AND hash = ?", user.ID, hashOf(code))
		if used.Error == nil && used.RowsAffected == 0 {
			return wrong
		}
		return used.Error
	}
	key, err := a.totpKey(user)
	if err != nil {
		return err
	}
	now := tx.Now.Unix() / totpStepSeconds
	for step := max(now-1, user.TOTPStep+1); step <= now+1; step++ {
		if hotp.Validate(code, uint64(step), key.Secret()) {
			return tx.Model(&user).Update("totp_step", step).Error
		}
	}
	return wrong
}

// bareCode drops what apps and people put between the characters.
func bareCode(code string) string {
	return strings.ToLower(strings.Join(strings.Fields(strings.ReplaceAll(code, "-", "")), ""))
}
