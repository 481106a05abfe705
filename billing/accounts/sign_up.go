package accounts

import (
	"context"
	"time"

	"gorm.io/gorm"

	"farebox/models"
)

// signUpsPerIP bounds, for a day, the sign-ups that prove no address.
const signUpsPerIP = 10

// SignsUpAtOnce reports whether signing up asks for a password and no proof. That is so only
// where anyone may sign up and no mail can be sent.
func (a *Authenticator) SignsUpAtOnce() bool {
	return !a.CanMail && a.service.catalogs.Current().SignUp.IsOpen
}

// AskToSignUp mails the address a link that makes its user.
func (a *Authenticator) AskToSignUp(ctx context.Context, device Device, email string) error {
	return a.askForMail(ctx, device, models.MailSignUp, email)
}

// askForMail does the same for every address. What to send, if anything, is decided in the job.
func (a *Authenticator) askForMail(ctx context.Context, device Device, topic models.MailTopic, email string) error {
	if !a.CanMail {
		return models.Errorf(models.Conflict, "No mail can be sent from here. Ask the operator for a link.")
	}
	email, err := parseEmail(email)
	if err != nil {
		return err
	}
	return a.service.db.Write(ctx, func(tx *models.Tx) error {
		return queueMail(tx, device.IP, models.MailJob{Topic: topic, To: email})
	})
}

func queueMail(tx *models.Tx, ip string, job models.MailJob) error {
	if err := requireTurn(tx, "mails have been asked for", mailThrottles(job.Topic, job.To, ip)...); err != nil {
		return err
	}
	return tx.Enqueue(job)
}

// SignUp makes a user whose address is not verified, whoever else has given it. Someone who gives
// the address and the password of a user is signed in as that user.
func (a *Authenticator) SignUp(ctx context.Context, device Device, input NewUser) (pass Pass, err error) {
	if !a.SignsUpAtOnce() {
		return pass, models.Errorf(models.Forbidden, "Signing up needs a verified address. Reload the page.")
	}
	user, err := a.draftUser(ctx, input)
	if err != nil {
		return pass, err
	}
	if pass, err = a.SignIn(ctx, device, user.Email, input.Password); !models.HasCode(err, models.Unauthorized) {
		return pass, err
	}
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if err := requireTurn(tx, "sign-ups from this network", throttle{hashOf("sign up " + subscriberOf(device.IP)), signUpsPerIP, 24 * time.Hour}); err != nil {
			return err
		}
		if err := a.service.addUser(tx, device, &user, false); err != nil {
			return err
		}
		pass, err = addSignIn(tx, user.ID, device, false)
		return err
	})
	return pass, err
}

// JoinPurposes are those of the links that make a user.
func JoinPurposes() []models.LinkPurpose {
	return []models.LinkPurpose{models.SignUpLink, models.WelcomeLink}
}

// Join uses a link up, and signs in the user that it makes. The address is the link's.
func (a *Authenticator) Join(ctx context.Context, device Device, token string, input NewUser) (pass Pass, err error) {
	link, err := a.Link(ctx, token, JoinPurposes()...)
	if err != nil {
		return pass, err
	}
	input.Email = link.Email
	user, err := a.draftUser(ctx, input)
	if err != nil {
		return pass, err
	}
	user.IsVerified = true
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if _, err := useLink(tx, token, JoinPurposes()...); err != nil {
			return err
		}
		if err := requireUnclaimed(tx, user.Email); err != nil {
			return err
		}
		if err := a.service.addUser(tx, device, &user, link.Purpose == models.WelcomeLink); err != nil {
			return err
		}
		pass, err = addSignIn(tx, user.ID, device, false)
		return err
	})
	return pass, err
}

// requireUnclaimed may say that an address has a user, since it is asked only for someone who has proved it theirs.
func requireUnclaimed(tx *models.Tx, email string) error {
	owner, err := verifiedUser(tx.DB, email)
	if err == nil && !owner.ID.IsZero() {
		err = models.Errorf(models.Conflict, "%s has a sign-in already. Use that one, or reset its password.", email)
	}
	return err
}

// addUser stores a user whom the catalog or the operator admits, with a personal account.
// One who is only invited to an organization gets none, or any member could hand out allowances.
// One for whom an account was imported gets that in its place.
func (s *Service) addUser(tx *models.Tx, device Device, user *models.User, isWelcome bool) error {
	plans, err := s.catalogs.Pin(tx)
	if err != nil {
		return err
	}
	isAdmitted := isWelcome || plans.SignUp.IsOpen || user.IsVerified && plans.SignUp.Admits(user.Email)
	if !isAdmitted {
		if may, err := s.maySignUp(tx, user.Email); err != nil {
			return err
		} else if !may || !user.IsVerified {
			return models.Errorf(models.Forbidden, "%s cannot sign up here without an invitation.", user.Email)
		}
	}
	user.ID, user.CreatedAt = models.NewID(tx.Now), tx.Now
	if err := tx.Create(user).Error; err != nil {
		return err
	}
	if err := leaveTrail(tx, device.actor(user), models.ID{}, "user.create", "%s", user.Email); err != nil {
		return err
	}
	if claimed, err := s.claimImport(tx, device.actor(user), *user); err != nil || claimed || !isAdmitted {
		return err
	}
	return s.openPersonalAccount(tx, device.actor(user), *user, plans.DefaultPlan())
}

func isInvited(db *gorm.DB, email string, now time.Time) (invited bool, err error) {
	err = db.Raw("SELECT EXISTS (SELECT FROM invitations WHERE email = ? AND expires_at > ?)", email, now).Scan(&invited).Error
	return invited, err
}
