package accounts

import (
	"context"

	"farebox/models"
)

// Claims are what an identity provider says of someone.
type Claims struct {
	Issuer, Subject string
	Email, Name     string
	IsVerified      bool
}

// SignInWith signs in the user whom a provider vouches for. The first time, their verified address
// finds the user or makes one. After that the provider's subject does, whatever the address has become.
func (a *Authenticator) SignInWith(ctx context.Context, device Device, claims Claims) (pass Pass, err error) {
	err = a.service.db.Write(ctx, func(tx *models.Tx) error {
		if err := tx.Lock(models.LockUsers); err != nil {
			return err
		}
		var user models.User
		err := tx.Where("id = (SELECT user_id FROM identities WHERE issuer = ? AND subject = ?)", claims.Issuer, claims.Subject).Find(&user).Error
		if err == nil && user.ID.IsZero() {
			user, err = a.service.addIdentity(tx, device, claims)
		}
		if err != nil {
			return err
		}
		pass, err = addSignIn(tx, user.ID, device, user.HasTOTP)
		return err
	})
	return pass, err
}

func (s *Service) addIdentity(tx *models.Tx, device Device, claims Claims) (user models.User, err error) {
	email, err := parseEmail(claims.Email)
	if err != nil || !claims.IsVerified {
		return user, models.Errorf(models.Forbidden, "The identity provider has no verified e-mail address for you. Verify one there, and try again.")
	}
	if user, err = verifiedUser(tx.DB, email); err != nil {
		return user, err
	}
	if user.ID.IsZero() {
		user = models.User{Email: email, IsVerified: true}
		var checks models.Checks
		if name := optionalName(&checks, claims.Name); checks.Err() == nil { // an odd name must not keep them out
			user.Name = name
		}
		if err := s.addUser(tx, device, &user, false); err != nil {
			return user, err
		}
	}
	if err := tx.Create(&models.Identity{Issuer: claims.Issuer, Subject: claims.Subject, UserID: user.ID}).Error; err != nil {
		return user, err
	}
	return user, leaveTrail(tx, device.actor(&user), models.ID{}, "user.identity", "%s", claims.Issuer)
}

// unlinkIdentities has a provider prove the user's address afresh. One who has no password keeps their only way in.
func unlinkIdentities(tx *models.Tx, user models.ID) error {
	return tx.Exec("DELETE FROM identities USING users WHERE user_id = id AND id = ? AND password_hash <> ''", user).Error
}
