package accounts

import (
	"context"

	"farebox/models"
)

// UnverifiedAddress is the address that a user has yet to prove, or "".
func UnverifiedAddress(user models.User) string {
	if user.IsVerified {
		return user.NextEmail
	}
	return user.Email
}

// ChangeAddress begins a move to another address. A verified user keeps the old one until the new
// is proved, and calls the move off by giving the old. It never says whether the new one has a user.
func (a *Authenticator) ChangeAddress(ctx context.Context, actor Actor, password, email string) error {
	email, err := parseEmail(email)
	if err != nil {
		return err
	}
	if err := a.confirm(ctx, actor, password); err != nil {
		return err
	}
	var hash string
	if !actor.User.IsVerified {
		if hash, err = a.hashFor(ctx, email, password); err != nil {
			return err
		}
	}
	return a.service.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		if err := a.service.requireMayMove(user, email); err != nil {
			return err
		}
		switch {
		case !user.IsVerified:
			user.Email, user.PasswordHash = email, hash
		case email == user.Email:
			user.NextEmail = ""
		default:
			user.NextEmail = email
		}
		if err := tx.Select("email", "next_email", "password_hash").Updates(&user).Error; err != nil {
			return err
		}
		if err := a.service.nameOwnAccount(tx, user); err != nil {
			return err
		}
		if err := endLinks(tx, user.ID); err != nil {
			return err
		}
		if err := leaveTrail(tx, actor, models.ID{}, "user.address", "asked for %s", email); err != nil {
			return err
		}
		return a.mailAddressLink(tx, actor, user)
	})
}

// requireMayMove keeps an account at the allowed domains. One address there could otherwise sign up,
// move away and sign up again without end, and each account would get its allowance from the next month on.
func (s *Service) requireMayMove(user models.User, email string) error {
	if rule := s.catalogs.Current().SignUp; user.IsVerified && rule.Admits(user.Email) && !rule.Admits(email) {
		return models.FieldErrorf(models.Invalid, "email", "Your address must stay at a domain that may sign up here.")
	}
	return nil
}

// AskToVerify mails the actor's unverified address another link.
func (a *Authenticator) AskToVerify(ctx context.Context, actor Actor) error {
	return a.service.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		if !a.CanMail || UnverifiedAddress(user) == "" {
			return models.Errorf(models.Conflict, "There is no link to send.")
		}
		return a.mailAddressLink(tx, actor, user)
	})
}

func (a *Authenticator) mailAddressLink(tx *models.Tx, actor Actor, user models.User) error {
	if !a.CanMail || UnverifiedAddress(user) == "" {
		return nil
	}
	return queueMail(tx, actor.IP, models.MailJob{Topic: models.MailAddress, To: UnverifiedAddress(user), About: user.ID})
}

// AddressLink looks at a link that was made for the actor. To anyone else it is dead, so that
// the owner of an address cannot be tricked into verifying it for a stranger.
func (a *Authenticator) AddressLink(ctx context.Context, actor Actor, token string) (models.Link, error) {
	link, err := a.Link(ctx, token, models.AddressLink)
	if err == nil && link.UserID != actor.userID() {
		return models.Link{}, deadLink()
	}
	return link, err
}

// VerifyAddress uses a link up, and makes its address the actor's.
func (a *Authenticator) VerifyAddress(ctx context.Context, actor Actor, token string) error {
	return a.service.db.Write(ctx, func(tx *models.Tx) error {
		link, err := useLink(tx, token, models.AddressLink)
		if err != nil {
			return err
		}
		user, err := lockSelf(tx, actor)
		if err != nil {
			return err
		}
		if link.UserID != user.ID || link.Email != UnverifiedAddress(user) {
			return deadLink()
		}
		if err := a.service.requireMayMove(user, link.Email); err != nil {
			return err
		}
		if err := requireUnclaimed(tx, link.Email); err != nil {
			return err
		}
		if err := tx.Exec("UPDATE users SET email = ?, next_email = '', is_verified = true WHERE id = ?", link.Email, user.ID).Error; err != nil {
			return err
		}
		if err := endLinks(tx, user.ID); err != nil {
			return err
		}
		moved := user
		moved.Email, moved.IsVerified = link.Email, true
		if _, err := a.service.claimImport(tx, actor, moved); err != nil {
			return err
		}
		if err := a.service.nameOwnAccount(tx, moved); err != nil {
			return err
		}
		if err := unlinkIdentities(tx, user.ID); err != nil {
			return err
		}
		if err := giveUpAddress(tx, user); err != nil {
			return err
		}
		if err := tell(tx, user, models.MailAddressChanged); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.address", "verified %s", link.Email)
	})
}
