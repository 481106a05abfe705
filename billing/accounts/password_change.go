package accounts

import (
	"context"
	"time"

	"farebox/models"
)

// freshSignIn is how recent a sign-in must be, to stand in for the password of a user who has none.
const freshSignIn = 10 * time.Minute

// confirm makes sure that a signed-in browser is in its user's hands.
func (a *Authenticator) confirm(ctx context.Context, actor Actor, password string) error {
	if err := actor.requireUser(); err != nil {
		return err
	}
	if actor.User.PasswordHash == "" {
		if a.service.db.Now().Sub(actor.SignIn.Time()) > freshSignIn {
			return models.Errorf(models.Forbidden, "To change this, sign out and in again, and then do it within 10 minutes.")
		}
		return nil
	}
	throttles := secretThrottles("password", actor.User.ID)
	if err := a.service.countAttempt(ctx, "wrong passwords", throttles); err != nil {
		return err
	}
	hash, err := parseHash(actor.User.PasswordHash)
	if err != nil {
		return err
	}
	if right, err := a.hasher.matches(ctx, password, hash); err != nil {
		return err
	} else if !right {
		return models.FieldErrorf(models.Invalid, "current_password", "That is not your password.")
	}
	return a.service.db.Write(ctx, func(tx *models.Tx) error { return forgiveAttempt(tx, throttles) })
}

// changeConfirmed is changeSelf for what a stranger at an open browser must not do.
func (a *Authenticator) changeConfirmed(ctx context.Context, actor Actor, password string, use func(*models.Tx, models.User) error) error {
	if err := a.confirm(ctx, actor, password); err != nil {
		return err
	}
	return a.service.changeSelf(ctx, actor, use)
}

// ChangePassword gives the actor a new password, and signs their other devices out.
func (a *Authenticator) ChangePassword(ctx context.Context, actor Actor, current, next string) error {
	if err := a.confirm(ctx, actor, current); err != nil {
		return err
	}
	draft, err := a.draftUser(ctx, NewUser{Email: actor.User.Email, Password: next})
	if err != nil {
		return err
	}
	return a.service.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		if err := setPassword(tx, user, draft.PasswordHash, actor.SignIn); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.password", "changed")
	})
}

// AskForReset mails a link for a new password, if a user has verified the address.
func (a *Authenticator) AskForReset(ctx context.Context, device Device, email string) error {
	return a.askForMail(ctx, device, models.MailReset, email)
}

// ResetPassword uses a link up, and signs every other device out. A second factor is still asked for.
func (a *Authenticator) ResetPassword(ctx context.Context, device Device, token, password string) (pass Pass, err error) {
	link, err := a.Link(ctx, token, models.ResetLink)
	if err != nil {
		return pass, err
	}
	draft, err := a.draftUser(ctx, NewUser{Email: link.Email, Password: password})
	if err != nil {
		return pass, err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if _, err := useLink(tx, token, models.ResetLink); err != nil {
			return err
		}
		user, err := lockUser(tx, link.UserID)
		if err != nil {
			return err
		}
		if err := setPassword(tx, user, draft.PasswordHash, models.ID{}); err != nil {
			return err
		}
		if err := unlinkIdentities(tx, user.ID); err != nil {
			return err
		}
		if err := clearThrottles(tx, append(signInThrottles(user.Email, device.IP)[:1], secretThrottles("password", user.ID)...)); err != nil {
			return err
		}
		if pass, err = addSignIn(tx, user.ID, device, user.HasTOTP); err != nil {
			return err
		}
		return leaveTrail(tx, device.actor(&user), models.ID{}, "user.password", "reset")
	})
	return pass, err
}

// setPassword also ends whatever someone with the old one may have begun: sign-ins, links and a change of address.
func setPassword(tx *models.Tx, user models.User, hash string, keptSignIn models.ID) error {
	if err := tx.Exec("UPDATE users SET password_hash = ?, next_email = '' WHERE id = ?", hash, user.ID).Error; err != nil {
		return err
	}
	if err := endLinks(tx, user.ID); err != nil {
		return err
	}
	if err := signOutOthers(tx, user.ID, keptSignIn); err != nil {
		return err
	}
	return tell(tx, user, models.MailPasswordChanged)
}

func endLinks(tx *models.Tx, user models.ID) error {
	return tx.Exec("DELETE FROM links WHERE user_id = ?", user).Error
}
