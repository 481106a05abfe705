package accounts

import (
	"context"
	"time"

	"farebox/models"
)

// SignInLifetime is how long a browser stays signed in.
const SignInLifetime = 14 * 24 * time.Hour

const (
	// codeWait is how long a user has to give their code after their password.
	codeWait          = 10 * time.Minute
	maxUserAgentBytes = 256
	// maxSalts bounds the hashes that one sign-in takes. See hashFor.
	maxSalts = 3
)

// Authenticator offers the use cases that tell who a user is. A node has one, since it
// bounds the memory that hashing passwords takes.
type Authenticator struct {
	// CanMail is false without SMTP. Links then come from the operator.
	CanMail bool

	service   *Service
	hasher    hasher
	secretKey models.SecretKey
}

// NewAuthenticator returns an Authenticator.
func NewAuthenticator(service *Service, secretKey models.SecretKey, canMail bool) *Authenticator {
	return &Authenticator{CanMail: canMail, service: service, hasher: newHasher(), secretKey: secretKey}
}

// Device is where someone signs in from.
type Device struct{ IP, UserAgent string }

func (d Device) actor(user *models.User) Actor {
	return Actor{User: user, Channel: models.ByPage, IP: d.IP}
}

// Pass is what a device is known by from now on.
type Pass struct {
	Token string
	// AwaitsCode says that the token opens nothing until EnterCode has exchanged it.
	AwaitsCode bool
}

// SignIn checks a password.
func (a *Authenticator) SignIn(ctx context.Context, device Device, email, password string) (pass Pass, err error) {
	email = normalEmail(email)
	var checks models.Checks
	checks.Require(email != "", "email", "Give your e-mail address.")
	checks.Require(password != "", "password", "Give your password.")
	if err := checks.Err(); err != nil {
		return pass, err
	}
	throttles := signInThrottles(email, device.IP)
	if err := a.service.countAttempt(ctx, "attempts to sign in", throttles); err != nil {
		return pass, err
	}
	found, err := a.checkPassword(ctx, email, password)
	if err != nil {
		return pass, err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		// A new password signs every device out, also one whose old password was being checked.
		user, err := lockUser(tx, found.ID)
		if err != nil {
			return err
		}
		if user.PasswordHash != found.PasswordHash {
			return wrongPassword()
		}
		// Whoever has only given an address could set their password to a guess at its owner's, and try it for free.
		if user.IsVerified {
			if err := forgiveAttempt(tx, throttles); err != nil {
				return err
			}
		}
		pass, err = addSignIn(tx, user.ID, device, user.HasTOTP)
		return err
	})
	return pass, err
}

// checkPassword does the same work, and gives the same answer, for an address that is not known.
func (a *Authenticator) checkPassword(ctx context.Context, email, password string) (user models.User, err error) {
	salts, err := a.saltsOf(ctx, email)
	if err != nil {
		return user, err
	}
	for _, like := range salts {
		hash, err := a.hasher.hash(ctx, password, like)
		if err != nil {
			return user, err
		}
		err = a.service.db.Read(ctx).Where("email = ? AND password_hash = ?", email, hash).Order("is_verified DESC, id").Limit(1).Find(&user).Error
		if err != nil || !user.ID.IsZero() {
			return user, err
		}
	}
	return user, wrongPassword()
}

// hashFor hashes a new password. The users who have given one address share a salt, so that
// one hash checks them all, and the time that it takes does not tell how many there are.
func (a *Authenticator) hashFor(ctx context.Context, email, password string) (string, error) {
	salts, err := a.saltsOf(ctx, email)
	if err != nil {
		return "", err
	}
	like := blankHash()
	like.salt = salts[len(salts)-1].salt
	return a.hasher.hash(ctx, password, like)
}

// saltsOf returns the ways in which an address's passwords were hashed, its owner's first. There is at least one.
func (a *Authenticator) saltsOf(ctx context.Context, email string) (salts []passwordHash, err error) {
	var stored []string
	err = a.service.db.Read(ctx).Raw(`SELECT min(password_hash) FROM users WHERE email = ? AND password_hash <> ''
		GROUP BY split_part(password_hash, '$', 4), split_part(password_hash, '$', 5)
		ORDER BY bool_or(is_verified) DESC, min(created_at) LIMIT ?`, email, maxSalts).Scan(&stored).Error
	if err != nil || len(stored) == 0 {
		return []passwordHash{blankHash()}, err
	}
	salts = make([]passwordHash, len(stored))
	for i, text := range stored {
		if salts[i], err = parseHash(text); err != nil {
			return nil, err
		}
	}
	return salts, nil
}

func wrongPassword() error {
	return models.Errorf(models.Unauthorized, "The e-mail address or the password is wrong.")
}
