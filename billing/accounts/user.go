package accounts

import (
	"cmp"
	"context"
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"gorm.io/gorm"

	"farebox/models"
)

const maxEmailBytes = 254

// NewUser is what someone fills in to become a user.
type NewUser struct {
	Email string
	// Name is optional.
	Name     string
	Password string
}

// draftUser checks the input, and hashes its password.
func (a *Authenticator) draftUser(ctx context.Context, input NewUser) (user models.User, err error) {
	var checks models.Checks
	user = models.User{Email: requireEmail(&checks, input.Email), Name: optionalName(&checks, input.Name)}
	requirePassword(&checks, input.Password)
	if err := checks.Err(); err != nil {
		return user, err
	}
	user.PasswordHash, err = a.hashFor(ctx, user.Email, input.Password)
	return user, err
}

// verifiedUser is the one user to whom an address belongs, or the zero User.
func verifiedUser(db *gorm.DB, email string) (user models.User, err error) {
	err = db.Where("email = ? AND is_verified", email).Find(&user).Error
	return user, err
}

// lockUser returns the user as they are now, and keeps them so until the transaction ends.
func lockUser(tx *models.Tx, id models.ID) (user models.User, err error) {
	found := tx.Raw("SELECT * FROM users WHERE id = ? FOR NO KEY UPDATE", id).Scan(&user)
	if found.Error == nil && found.RowsAffected == 0 {
		return user, models.Errorf(models.NotFound, "There is no such user.")
	}
	return user, found.Error
}

// lockSelf is lockUser for the actor. It refuses a browser that was signed out while its form was on the way.
func lockSelf(tx *models.Tx, actor Actor) (models.User, error) {
	if err := actor.requireUser(); err != nil {
		return models.User{}, err
	}
	user, err := lockUser(tx, actor.User.ID)
	if err != nil {
		return user, err
	}
	var signedIn bool
	err = tx.Raw("SELECT EXISTS (SELECT FROM sign_ins WHERE id = ? AND user_id = ?)", actor.SignIn, user.ID).Scan(&signedIn).Error
	if err == nil && !signedIn {
		err = models.Errorf(models.Unauthorized, "This browser has been signed out, so nothing was changed.")
	}
	return user, err
}

// changeSelf runs use with the actor's user locked.
func (s *Service) changeSelf(ctx context.Context, actor Actor, use func(*models.Tx, models.User) error) error {
	return s.db.Write(ctx, func(tx *models.Tx) error {
		user, err := lockSelf(tx, actor)
		if err != nil {
			return err
		}
		return use(tx, user)
	})
}

// RenameUser changes the actor's name, and with it that of the personal account that they got on signing up.
func (s *Service) RenameUser(ctx context.Context, actor Actor, name string) error {
	var checks models.Checks
	name = requireLine(&checks, "name", name, MaxNameLength)
	if err := checks.Err(); err != nil {
		return err
	}
	return s.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		user.Name = name
		if err := tx.Select("name").Updates(&user).Error; err != nil {
			return err
		}
		if err := s.nameOwnAccount(tx, user); err != nil {
			return err
		}
		return leaveTrail(tx, actor, models.ID{}, "user.rename", "%q", name)
	})
}

// nameOwnAccount names a user's personal account after them, or after their address if they have no name.
func (s *Service) nameOwnAccount(tx *models.Tx, user models.User) error {
	const own = "kind = 'personal' AND created_by = ?"
	if err := tx.Model(&models.Account{}).Where(own, user.ID).Update("name", cmp.Or(user.Name, user.Email)).Error; err != nil {
		return err
	}
	return s.announceKeys(tx, "account_id IN (SELECT id FROM accounts WHERE "+own+")", user.ID)
}

// tell mails a user about a change to their sign-in. An address that is not verified may be a stranger's.
func tell(tx *models.Tx, user models.User, topic models.MailTopic) error {
	if !user.IsVerified {
		return nil
	}
	return tx.Enqueue(models.MailJob{Topic: topic, To: user.Email})
}

func optionalName(checks *models.Checks, name string) string {
	if strings.TrimSpace(name) == "" {
		return ""
	}
	return requireLine(checks, "name", name, MaxNameLength)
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

// parseEmail is requireEmail for a form with no other field.
func parseEmail(email string) (string, error) {
	var checks models.Checks
	email = requireEmail(&checks, email)
	return email, checks.Err()
}

// normalEmail lowers only ASCII letters. Unicode's rules would make one address of two, such as K and the Kelvin sign.
func normalEmail(email string) string {
	return strings.Map(func(r rune) rune {
		if r < utf8.RuneSelf {
			return unicode.ToLower(r)
		}
		return r
	}, strings.TrimSpace(models.Storable(email, 4*maxEmailBytes)))
}
