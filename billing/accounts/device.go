package accounts

import (
	"context"
	"time"

	"farebox/models"
)

const (
	// maxDevices is how many browsers of one user stay signed in. The one that was seen longest ago makes room.
	maxDevices = 50
	// seenEvery keeps a page view from being a write.
	seenEvery = 5 * time.Minute
)

func addSignIn(tx *models.Tx, user models.ID, device Device, awaitsCode bool) (Pass, error) {
	pass, lifetime := Pass{Token: newToken(), AwaitsCode: awaitsCode}, SignInLifetime
	if awaitsCode {
		lifetime = codeWait
	}
	err := tx.Exec(`DELETE FROM sign_ins WHERE id IN (
		SELECT id FROM sign_ins WHERE user_id = ? AND awaits_code = ? ORDER BY seen_at DESC OFFSET ?)`, user, awaitsCode, maxDevices-1).Error
	if err != nil {
		return pass, err
	}
	return pass, tx.Create(&models.SignIn{
		ID: models.NewID(tx.Now), TokenHash: hashOf(pass.Token), UserID: user, AwaitsCode: awaitsCode,
		IP: device.IP, UserAgent: models.Storable(device.UserAgent, maxUserAgentBytes),
		CreatedAt: tx.Now, SeenAt: tx.Now, ExpiresAt: tx.Now.Add(lifetime),
	}).Error
}

// SignedIn is a user at one browser.
type SignedIn struct {
	models.User
	SignInID models.ID
	SeenAt   time.Time
}

// SignedIn returns the user whose token this is, or nil if it is unknown, has ended or awaits a code.
func (a *Authenticator) SignedIn(ctx context.Context, device Device, token string) (*SignedIn, error) {
	found, err := a.findSignIn(ctx, token, false)
	if now := a.service.db.Now(); found != nil && now.Sub(found.SeenAt) > seenEvery {
		err = a.service.db.Read(ctx).Exec("UPDATE sign_ins SET seen_at = ?, ip = ? WHERE id = ?", now, device.IP, found.SignInID).Error
	}
	return found, err
}

func (a *Authenticator) findSignIn(ctx context.Context, token string, awaitsCode bool) (*SignedIn, error) {
	var found []*SignedIn
	err := a.service.db.Read(ctx).Raw(`SELECT users.*, s.id AS sign_in_id, seen_at FROM sign_ins s JOIN users ON users.id = user_id
		WHERE token_hash = ? AND expires_at > ? AND awaits_code = ?`, hashOf(token), a.service.db.Now(), awaitsCode).Scan(&found).Error
	if err != nil || len(found) == 0 {
		return nil, err
	}
	return found[0], nil
}

// SignOut ends a token. Ending it again changes nothing.
func (a *Authenticator) SignOut(ctx context.Context, token string) error {
	return a.service.db.Write(ctx, func(tx *models.Tx) error {
		return tx.Exec("DELETE FROM sign_ins WHERE token_hash = ?", hashOf(token)).Error
	})
}

// Devices lists where the actor is signed in, this browser first.
func (a *Authenticator) Devices(ctx context.Context, actor Actor) (devices []models.SignIn, err error) {
	err = a.service.db.Read(ctx).Raw(`SELECT * FROM sign_ins WHERE user_id = ? AND expires_at > ? AND NOT awaits_code
		ORDER BY id = ? DESC, seen_at DESC`, actor.userID(), a.service.db.Now(), actor.SignIn).Scan(&devices).Error
	return devices, err
}

// SignOutDevice signs out one of the actor's browsers, or with a zero id all but this one.
func (a *Authenticator) SignOutDevice(ctx context.Context, actor Actor, id models.ID) error {
	return a.service.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		if id.IsZero() {
			return signOutOthers(tx, user.ID, actor.SignIn)
		}
		ended := tx.Exec("DELETE FROM sign_ins WHERE user_id = ? AND id = ?", user.ID, id)
		if ended.Error == nil && ended.RowsAffected == 0 {
			return models.Errorf(models.NotFound, "That device is not signed in.")
		}
		return ended.Error
	})
}

func signOutOthers(tx *models.Tx, user, kept models.ID) error {
	return tx.Exec("DELETE FROM sign_ins WHERE user_id = ? AND id IS DISTINCT FROM ?", user, kept).Error
}
