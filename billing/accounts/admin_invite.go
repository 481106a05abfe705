package accounts

import (
	"context"
	"net/mail"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"gorm.io/gorm"

	"farebox/models"
)

// InvitationLifetime is how long an admin's link works.
const InvitationLifetime = 24 * time.Hour

const maxEmailBytes = 254

// InviteFirstAdmin returns the token of a link that makes the first admin, or "" once there is one.
func (s *Service) InviteFirstAdmin(ctx context.Context, actor Actor) (token string, err error) {
	if err := actor.requireAdmin(); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockAdmins); err != nil {
			return err
		}
		var exists bool
		if err := tx.Raw("SELECT EXISTS (SELECT FROM users WHERE is_admin)").Scan(&exists).Error; err != nil || exists {
			return err
		}
		if token, err = addInvitation(tx, ""); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.invite", "the first admin")
	})
	return token, err
}

// InviteAdmin returns the token of a link that makes the address an admin's, or gives that admin
// a new password. Earlier links for the address stop working.
func (s *Service) InviteAdmin(ctx context.Context, actor Actor, email string) (token string, err error) {
	if err := actor.requireAdmin(); err != nil {
		return "", err
	}
	var checks models.Checks
	email = requireEmail(&checks, email)
	if err := checks.Err(); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockAdmins); err != nil {
			return err
		}
		if err := tx.Exec("DELETE FROM links WHERE purpose = 'admin' AND email = ?", email).Error; err != nil {
			return err
		}
		if token, err = addInvitation(tx, email); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.invite", "%s", email)
	})
	return token, err
}

func addInvitation(tx *models.Tx, email string) (string, error) {
	token := newToken()
	return token, tx.Create(&models.Link{
		TokenHash: hashOf(token), Purpose: models.AdminLink, Email: email, CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(InvitationLifetime),
	}).Error
}

// Invitation is what a link offers.
type Invitation struct {
	// Email is empty for the first admin, who chooses their own.
	Email string
	// HasUser says that the address has a user already, who gets a new password.
	HasUser bool
}

// Invitation looks at a link without using it up.
func (a *Authenticator) Invitation(ctx context.Context, token string) (Invitation, error) {
	return findInvitation(a.service.db.Read(ctx), token, a.service.db.Now())
}

func findInvitation(db *gorm.DB, token string, now time.Time) (invitation Invitation, err error) {
	found := db.Raw(`SELECT email, EXISTS (SELECT FROM users WHERE email = i.email) AS has_user
		FROM links i WHERE purpose = 'admin' AND token_hash = ? AND expires_at > ?`, hashOf(token), now).Scan(&invitation)
	if found.Error == nil && found.RowsAffected == 0 {
		return invitation, models.Errorf(models.NotFound, "This link has been used or has expired.")
	}
	return invitation, found.Error
}

// NewAdmin is what an invited admin fills in.
type NewAdmin struct {
	// Email counts only if the invitation names none.
	Email string
	// Name is optional.
	Name     string
	Password string
}

// AcceptInvitation uses a link up, and returns a sign-in token of the admin that it makes.
func (a *Authenticator) AcceptInvitation(ctx context.Context, device Device, token string, input NewAdmin) (signIn string, err error) {
	invitation, err := a.Invitation(ctx, token)
	if err != nil {
		return "", err
	}
	var checks models.Checks
	admin := models.User{Email: invitation.Email, IsVerified: true, IsAdmin: true}
	if admin.Email == "" {
		admin.Email = requireEmail(&checks, input.Email)
	}
	if strings.TrimSpace(input.Name) != "" {
		admin.Name = requireLine(&checks, "name", input.Name, MaxNameLength)
	}
	requirePassword(&checks, input.Password)
	if err := checks.Err(); err != nil {
		return "", err
	}
	if admin.PasswordHash, err = a.hasher.hash(ctx, input.Password); err != nil {
		return "", err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if err := useInvitation(tx, token, admin.Email); err != nil {
			return err
		}
		if err := a.service.saveAdmin(tx, Actor{User: &admin, Channel: models.ByPage, IP: device.IP}); err != nil {
			return err
		}
		if err := clearThrottles(tx, signInThrottles(admin.Email, device.IP)); err != nil {
			return err
		}
		signIn, err = addSignIn(tx, admin.ID, device)
		return err
	})
	return signIn, err
}

// useInvitation also ends every link for a first admin, since there is about to be one.
func useInvitation(tx *models.Tx, token, email string) error {
	if err := tx.Lock(models.LockAdmins); err != nil {
		return err
	}
	if _, err := findInvitation(tx.DB, token, tx.Now); err != nil {
		return err
	}
	return tx.Exec("DELETE FROM links WHERE purpose = 'admin' AND email IN ('', ?)", email).Error
}

// saveAdmin stores the actor's user, or gives the user of that address the actor's password. It fills in the id.
func (s *Service) saveAdmin(tx *models.Tx, actor Actor) error {
	admin := actor.User
	var known models.User
	if err := tx.Where("email = ?", admin.Email).Find(&known).Error; err != nil {
		return err
	}
	if known.ID.IsZero() {
		admin.ID, admin.CreatedAt = models.NewID(tx.Now), tx.Now
		if err := tx.Create(admin).Error; err != nil {
			return err
		}
		if err := s.giveFirstAccount(tx, actor, *admin); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.create", "%s", admin.Email)
	}
	admin.ID = known.ID
	if err := tx.Exec("UPDATE users SET password_hash = ?, is_admin = true WHERE id = ?", admin.PasswordHash, admin.ID).Error; err != nil {
		return err
	}
	if err := tx.Exec("DELETE FROM sign_ins WHERE user_id = ?", admin.ID).Error; err != nil {
		return err
	}
	return leaveTrail(tx, actor, models.ID{}, "admin.reset", "%s", admin.Email)
}

// requireEmail checks a bare address, and returns it in lower case.
func requireEmail(checks *models.Checks, email string) string {
	email = normalEmail(email)
	parsed, err := mail.ParseAddress(email)
	isOdd := func(r rune) bool { return r == utf8.RuneError || !unicode.IsPrint(r) }
	checks.Require(len(email) <= maxEmailBytes, "email", "An e-mail address can have at most %d characters.", maxEmailBytes)
	checks.Require(err == nil && parsed.Address == email && !strings.ContainsFunc(email, isOdd),
		"email", "Give an e-mail address such as ada@example.com.")
	return email
}
