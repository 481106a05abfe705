package accounts

import (
	"cmp"
	"context"

	"farebox/models"
)

// InviteFirstAdmin returns the token of a link that makes the first admin, or "" once there is one.
func (s *Service) InviteFirstAdmin(ctx context.Context, actor Actor) (token string, err error) {
	if err := actor.requireAdmin(); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockUsers); err != nil {
			return err
		}
		var exists bool
		if err := tx.Raw("SELECT EXISTS (SELECT FROM users WHERE is_admin)").Scan(&exists).Error; err != nil || exists {
			return err
		}
		if token, err = addLink(tx, models.AdminLink, "", models.ID{}); err != nil {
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
	if email, err = parseEmail(email); err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockUsers); err != nil {
			return err
		}
		if err := tx.Exec("DELETE FROM links WHERE purpose = 'admin' AND email = ?", email).Error; err != nil {
			return err
		}
		if token, err = addLink(tx, models.AdminLink, email, models.ID{}); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "admin.invite", "%s", email)
	})
	return token, err
}

// AdminOffer is what an admin's link offers.
type AdminOffer struct {
	// Email is empty for the first admin, who chooses their own.
	Email string
	// HasUser says that the address has a user already, who gets a new password.
	HasUser bool
}

// AdminOffer looks at a link without using it up.
func (a *Authenticator) AdminOffer(ctx context.Context, token string) (AdminOffer, error) {
	link, err := a.Link(ctx, token, models.AdminLink)
	if err != nil {
		return AdminOffer{}, err
	}
	user, err := verifiedUser(a.service.db.Read(ctx), link.Email)
	return AdminOffer{Email: link.Email, HasUser: !user.ID.IsZero()}, err
}

// BecomeAdmin uses a link up, and signs in the admin that it makes. The input's address counts only if the link names none.
func (a *Authenticator) BecomeAdmin(ctx context.Context, device Device, token string, input NewUser) (pass Pass, err error) {
	link, err := a.Link(ctx, token, models.AdminLink)
	if err != nil {
		return pass, err
	}
	input.Email = cmp.Or(link.Email, input.Email)
	admin, err := a.draftUser(ctx, input)
	if err != nil {
		return pass, err
	}
	admin.IsVerified, admin.IsAdmin = true, true
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if _, err := useLink(tx, token, models.AdminLink); err != nil {
			return err
		}
		// Every link for a first admin ends too, since there is about to be one.
		if err := tx.Exec("DELETE FROM links WHERE purpose = 'admin' AND email IN ('', ?)", admin.Email).Error; err != nil {
			return err
		}
		if err := a.service.saveAdmin(tx, device.actor(&admin)); err != nil {
			return err
		}
		if err := clearThrottles(tx, signInThrottles(admin.Email, device.IP)); err != nil {
			return err
		}
		pass, err = addSignIn(tx, admin.ID, device, false)
		return err
	})
	return pass, err
}

// saveAdmin stores the actor's user, or gives the user of that address the actor's password. It fills in the id.
func (s *Service) saveAdmin(tx *models.Tx, actor Actor) error {
	admin := actor.User
	known, err := verifiedUser(tx.DB, admin.Email)
	if err != nil {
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
	if err := tx.Exec("UPDATE users SET is_admin = true, is_support = false WHERE id = ?", admin.ID).Error; err != nil {
		return err
	}
	// The link is the way back in for an admin who has lost their phone too.
	if err := dropTOTP(tx, known); err != nil {
		return err
	}
	if err := setPassword(tx, known, admin.PasswordHash, models.ID{}); err != nil {
		return err
	}
	return leaveTrail(tx, actor, models.ID{}, "admin.reset", "%s", admin.Email)
}
