package accounts

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"farebox/models"
)

const (
	invitationLifetime = 7 * 24 * time.Hour
	// maxTeam counts an organization's members and open invitations together.
	maxTeam           = 200
	maxMemberships    = 100
	invitationsPerDay = 50
	// invitationsToOne is how often in a day one organization may mail one address.
	invitationsToOne = 3
)

// Offer is an open invitation, with the names that it is shown by.
type Offer struct {
	models.Invitation
	AccountName string
	// Inviter is their address, if they have verified it.
	Inviter string
}

func findOffers(db *gorm.DB, now time.Time, where string, arg any) (offers []Offer, err error) {
	err = db.Raw(`SELECT i.*, a.name AS account_name, coalesce(u.email, '') AS inviter FROM invitations i
		JOIN accounts a ON a.id = account_id LEFT JOIN users u ON u.id = invited_by AND is_verified
		WHERE expires_at > ? AND `+where+` ORDER BY i.id DESC LIMIT ?`, now, arg, maxTeam).Scan(&offers).Error
	return offers, err
}

// OffersBy lists an account's open invitations.
func (s *Service) OffersBy(ctx context.Context, actor Actor, id models.ID) ([]Offer, error) {
	if _, err := s.Visible(ctx, actor, id); err != nil {
		return nil, err
	}
	return findOffers(s.db.Read(ctx), s.db.Now(), "account_id = ?", id)
}

// OffersTo lists the invitations that the actor may accept. An unverified address has none.
func (s *Service) OffersTo(ctx context.Context, actor Actor) ([]Offer, error) {
	if actor.User == nil || !actor.User.IsVerified {
		return nil, nil
	}
	return findOffers(s.db.Read(ctx), s.db.Now(), "i.email = ?", actor.User.Email)
}

// Invite offers a role to whoever verifies an address, in place of any earlier offer.
// It gives the inviter no link, and does not say whether the address has a user.
func (s *Service) Invite(ctx context.Context, actor Actor, id models.ID, email string, role models.Role) error {
	return s.changeTeam(ctx, actor, id, ManageTeam, func(tx *models.Tx, account Membership) error {
		email, err := parseEmail(email)
		if err = joinFields(err, RequireManages(account.Role, role)); err != nil {
			return err
		}
		if account.Suspended {
			return models.Errorf(models.Forbidden, "A suspended organization cannot invite anyone.")
		}
		if err := makeRoomInTeam(tx, account, email); err != nil {
			return err
		}
		err = requireTurn(tx, "invitations",
			throttle{hashOf("invitations by " + actor.userID().String()), invitationsPerDay, 24 * time.Hour},
			throttle{hashOf("invitations to " + id.String() + email), invitationsToOne, 24 * time.Hour})
		if err != nil {
			return err
		}
		_, err = addInvitation(tx, actor, id, email, role)
		return err
	})
}

func addInvitation(tx *models.Tx, actor Actor, id models.ID, email string, role models.Role) (models.Invitation, error) {
	invitation := models.Invitation{
		ID: models.NewID(tx.Now), AccountID: id, Email: email, Role: role, InvitedBy: actor.memberID(),
		CreatedAt: tx.Now, ExpiresAt: tx.Now.Add(invitationLifetime),
	}
	if err := tx.Create(&invitation).Error; err != nil {
		return invitation, err
	}
	if err := tx.Enqueue(models.MailJob{Topic: models.MailInvitation, To: email, About: invitation.ID}); err != nil {
		return invitation, err
	}
	return invitation, leaveTrail(tx, actor, id, "member.invite", "%s as %s", email, role)
}

func makeRoomInTeam(tx *models.Tx, account Membership, email string) error {
	team, err := teamOf(tx.DB, account.ID, tx.Now)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(team, func(member Teammate) bool { return member.Email == email && member.IsVerified }) {
		return models.FieldErrorf(models.Conflict, "email", "%s is a member already.", email)
	}
	offers, err := findOffers(tx.DB, tx.Now, "account_id = ?", account.ID)
	if err != nil {
		return err
	}
	if at := slices.IndexFunc(offers, func(offer Offer) bool { return offer.Email == email }); at >= 0 {
		if err := RequireManages(account.Role, offers[at].Role); err != nil {
			return err
		}
	} else if len(team)+len(offers) >= maxTeam {
		return models.Errorf(models.Conflict, "An organization can have %d members and invitations together.", maxTeam)
	}
	return tx.Exec("DELETE FROM invitations WHERE account_id = ? AND email = ?", account.ID, email).Error
}

// WithdrawInvitation ends one that has not been accepted.
func (s *Service) WithdrawInvitation(ctx context.Context, actor Actor, id, invitationID models.ID) error {
	return s.changeTeam(ctx, actor, id, ManageTeam, func(tx *models.Tx, account Membership) error {
		invitation, err := takeInvitation(tx, invitationID, "account_id = ?", id)
		if err != nil {
			return err
		}
		if err := RequireManages(account.Role, invitation.Role); err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "member.uninvite", "%s", invitation.Email)
	})
}

// AnswerInvitation accepts or declines an invitation to the actor's verified address, and returns its account.
func (s *Service) AnswerInvitation(ctx context.Context, actor Actor, invitationID models.ID, accept bool) (id models.ID, err error) {
	err = s.changeSelf(ctx, actor, func(tx *models.Tx, user models.User) error {
		offers, err := findOffers(tx.DB, tx.Now, "i.id = ?", invitationID)
		if err != nil {
			return err
		}
		if len(offers) == 0 || offers[0].Email != user.Email || !user.IsVerified {
			return noInvitation()
		}
		id = offers[0].AccountID
		if _, err := s.ledger.Update(tx, id, nil); err != nil {
			return err
		}
		invitation, err := takeInvitation(tx, invitationID, "email = ?", user.Email)
		if err != nil {
			return err
		}
		if !accept {
			return leaveTrail(tx, actor, id, "member.decline", "%s", user.Email)
		}
		if memberships, err := membershipsOf(tx.DB, user.ID); err != nil {
			return err
		} else if len(memberships) >= maxMemberships {
			return models.Errorf(models.Conflict, "A user can be in %d accounts. Leave one first.", maxMemberships)
		}
		if invitation.Role == models.Owner {
			if err := becomeOwner(tx, id, user.ID); err != nil {
				return err
			}
		}
		// A member who has moved to an invited address keeps their role.
		if err := tx.Exec("INSERT INTO members VALUES (?, ?, ?, ?) ON CONFLICT (account_id, user_id) DO NOTHING", id, user.ID, invitation.Role, tx.Now).Error; err != nil {
			return err
		}
		return leaveTrail(tx, actor, id, "member.join", "%s as %s", user.Email, invitation.Role)
	})
	return id, err
}

func takeInvitation(tx *models.Tx, id models.ID, where string, arg any) (invitation models.Invitation, err error) {
	taken := tx.Raw("DELETE FROM invitations WHERE id = ? AND "+where+" RETURNING *", id, arg).Scan(&invitation)
	if taken.Error == nil && taken.RowsAffected == 0 {
		return invitation, noInvitation()
	}
	return invitation, taken.Error
}

func noInvitation() error {
	return models.Errorf(models.NotFound, "That invitation has been answered or withdrawn, or has expired.")
}
