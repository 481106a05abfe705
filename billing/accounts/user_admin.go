package accounts

import (
	"context"
	"strings"

	"farebox/models"
)

// Users lists every user for an admin, or those with search in their address or name.
func (s *Service) Users(ctx context.Context, actor Actor, search string, request models.PageRequest) (models.Page[models.User], error) {
	if err := actor.RequireStaff(); err != nil {
		return models.Page[models.User]{}, err
	}
	query := s.db.Read(ctx)
	if search = strings.TrimSpace(models.Storable(search, maxEmailBytes)); search != "" {
		id, _ := models.ParseID(search)
		query = query.Where("strpos(search_text, lower(?)) > 0 OR id = ?", search, id)
	}
	return models.PageByID(query, "id", request, func(u models.User) models.ID { return u.ID })
}

// User returns one user to an admin.
func (s *Service) User(ctx context.Context, actor Actor, id models.ID) (user models.User, err error) {
	if err := actor.RequireStaff(); err != nil {
		return user, err
	}
	err = s.db.Read(ctx).Where("id = ?", id).Take(&user).Error
	return user, models.OrNotFound(err, "user")
}

// HandedLink is a link for an admin to pass on themselves.
type HandedLink struct {
	Purpose models.LinkPurpose
	// To is the address at which it must arrive.
	To, Token string
}

// LinkToJoin makes a link by which an address signs up. A welcome gives it a personal account, whatever the
// catalog says; without one, it gets what it would by signing up itself.
func (s *Service) LinkToJoin(ctx context.Context, actor Actor, email string, isWelcome bool) (HandedLink, error) {
	return s.handLink(ctx, actor, func(tx *models.Tx) (link models.Link, err error) {
		if link.Purpose = models.SignUpLink; isWelcome {
			link.Purpose = models.WelcomeLink
		}
		if link.Email, err = parseEmail(email); err != nil {
			return link, err
		}
		if owner, err := verifiedUser(tx.DB, link.Email); err != nil {
			return link, err
		} else if !owner.ID.IsZero() {
			return link, models.FieldErrorf(models.Conflict, "email", "That address has a user already.")
		}
		if may, err := s.maySignUp(tx, link.Email); err != nil || may || isWelcome {
			return link, err
		}
		return link, models.FieldErrorf(models.Conflict, "email", "No organization has invited that address, so it needs a personal account.")
	})
}

// LinkToVerify makes a link that verifies the address which a user has given.
func (s *Service) LinkToVerify(ctx context.Context, actor Actor, id models.ID) (HandedLink, error) {
	return s.handLink(ctx, actor, func(tx *models.Tx) (models.Link, error) {
		user, err := lockUser(tx, id)
		if err == nil && UnverifiedAddress(user) == "" {
			err = models.Errorf(models.Conflict, "This user has no address to verify.")
		}
		return models.Link{Purpose: models.AddressLink, Email: UnverifiedAddress(user), UserID: id}, err
	})
}

// LinkToReset makes a link that gives a user a new password.
func (s *Service) LinkToReset(ctx context.Context, actor Actor, id models.ID) (HandedLink, error) {
	return s.handLink(ctx, actor, func(tx *models.Tx) (models.Link, error) {
		user, err := lockUser(tx, id)
		return models.Link{Purpose: models.ResetLink, Email: user.Email, UserID: id}, err
	})
}

func (s *Service) handLink(ctx context.Context, actor Actor, draft func(*models.Tx) (models.Link, error)) (handed HandedLink, err error) {
	if err := actor.requireAdmin(); err != nil {
		return handed, err
	}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		link, err := draft(tx)
		if err != nil {
			return err
		}
		handed = HandedLink{Purpose: link.Purpose, To: link.Email}
		if handed.Token, err = addLink(tx, link.Purpose, link.Email, link.UserID); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.link", "%s for %s", link.Purpose, link.Email)
	})
	return handed, err
}

// TakeTOTP turns off the second step of a user who has lost their phone and their recovery codes.
func (s *Service) TakeTOTP(ctx context.Context, actor Actor, id models.ID) error {
	if err := actor.requireAdmin(); err != nil {
		return err
	}
	if id == actor.userID() {
		return models.Errorf(models.Conflict, "Turn your own off in your settings, which ask for your password.")
	}
	return s.db.Write(ctx, func(tx *models.Tx) error {
		user, err := lockUser(tx, id)
		if err != nil {
			return err
		}
		if err := dropTOTP(tx, user); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.totp", "off for %s", user.Email)
	})
}
