package accounts

import (
	"context"
	"crypto/rand"
	"encoding/hex"
	"strings"
	"time"

	"farebox/models"
)

// SignInLifetime is how long a browser stays signed in.
const SignInLifetime = 14 * 24 * time.Hour

const (
	tokenBytes        = 32
	maxUserAgentBytes = 256
)

// Authenticator offers the use cases that tell who a user is. A node has one, since it
// bounds the memory that hashing passwords takes.
type Authenticator struct {
	service *Service
	hasher  hasher
}

// NewAuthenticator returns an Authenticator.
func NewAuthenticator(service *Service) *Authenticator {
	return &Authenticator{service: service, hasher: newHasher()}
}

// Device is where someone signs in from.
type Device struct{ IP, UserAgent string }

// SignIn checks a password, and returns the token by which the device is known from now on.
func (a *Authenticator) SignIn(ctx context.Context, device Device, email, password string) (token string, err error) {
	email = normalEmail(email)
	var checks models.Checks
	checks.Require(email != "", "email", "Give your e-mail address.")
	checks.Require(password != "", "password", "Give your password.")
	if err := checks.Err(); err != nil {
		return "", err
	}
	throttles := signInThrottles(email, device.IP)
	if err := a.service.countAttempt(ctx, throttles); err != nil {
		return "", err
	}
	user, err := a.checkPassword(ctx, email, password)
	if err != nil {
		return "", err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		// A new password signs every device out, also one whose old password was being checked.
		var unchanged bool
		err := tx.Raw("SELECT password_hash = ? FROM users WHERE id = ? FOR SHARE", user.PasswordHash, user.ID).Scan(&unchanged).Error
		if err != nil {
			return err
		}
		if !unchanged {
			return wrongPassword()
		}
		if err := forgiveAttempt(tx, throttles); err != nil {
			return err
		}
		token, err = addSignIn(tx, user.ID, device)
		return err
	})
	return token, err
}

// checkPassword does the same work, and gives the same answer, for an address that is not known.
func (a *Authenticator) checkPassword(ctx context.Context, email, password string) (user models.User, err error) {
	if err := a.service.db.Read(ctx).Where("email = ?", email).Find(&user).Error; err != nil {
		return user, err
	}
	hash := blankHash()
	if user.PasswordHash != "" {
		if hash, err = parseHash(user.PasswordHash); err != nil {
			return user, err
		}
	}
	right, err := a.hasher.matches(ctx, password, hash)
	if err == nil && !right {
		err = wrongPassword()
	}
	return user, err
}

func wrongPassword() error {
	return models.Errorf(models.Unauthorized, "The e-mail address or the password is wrong.")
}

func addSignIn(tx *models.Tx, user models.ID, device Device) (string, error) {
	token := newToken()
	return token, tx.Create(&models.SignIn{
		ID: models.NewID(tx.Now), SeenAt: tx.Now, TokenHash: hashOf(token), UserID: user, IP: device.IP, UserAgent: models.Storable(device.UserAgent, maxUserAgentBytes),
		CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(SignInLifetime),
	}).Error
}

// SignedIn returns the user whose token this is, or nil if it is unknown or has ended.
func (a *Authenticator) SignedIn(ctx context.Context, token string) (*models.User, error) {
	var users []*models.User
	err := a.service.db.Read(ctx).Where("id = (SELECT user_id FROM sign_ins WHERE token_hash = ? AND expires_at > ?)",
		hashOf(token), a.service.db.Now()).Find(&users).Error
	if err != nil || len(users) == 0 {
		return nil, err
	}
	return users[0], nil
}

// SignOut ends a token. Ending it again changes nothing.
func (a *Authenticator) SignOut(ctx context.Context, token string) error {
	return a.service.db.Write(ctx, func(tx *models.Tx) error {
		return tx.Exec("DELETE FROM sign_ins WHERE token_hash = ?", hashOf(token)).Error
	})
}

func newToken() string {
	var random [tokenBytes]byte
	_, _ = rand.Read(random[:]) // never fails
	return hex.EncodeToString(random[:])
}

func normalEmail(email string) string {
	return strings.ToLower(strings.TrimSpace(models.Storable(email, 4*maxEmailBytes)))
}
