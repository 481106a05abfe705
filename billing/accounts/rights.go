package accounts

import (
	"context"
	"slices"

	"gorm.io/gorm"

	"farebox/models"
)

// Right is something that can be done to an account.
type Right int

// The rights. An admin has them all.
const (
	// See is reading the balance, ledger, usage, log, keys and team.
	See Right = iota
	// ManageKeys is creating keys, and changing and calling with those that one has made.
	ManageKeys
	// ManageAllKeys is the same for the keys of others.
	ManageAllKeys
	ManageTeam
	Spend
	// Own is handing the account over and closing it.
	Own
	// Operate is the operator's alone.
	Operate
)

// holders are the roles that have the right, and how a refusal names them.
func (r Right) holders() (roles []models.Role, who string) {
	switch r {
	case See:
		return []models.Role{models.Owner, models.Manager, models.Developer, models.Billing}, "a member"
	case ManageKeys:
		return []models.Role{models.Owner, models.Manager, models.Developer}, "the owner, a manager or a developer"
	case ManageAllKeys:
		return []models.Role{models.Owner, models.Manager}, "the owner, a manager or the developer who made the key"
	case ManageTeam:
		return []models.Role{models.Owner, models.Manager}, "the owner or a manager"
	case Spend:
		return []models.Role{models.Owner, models.Billing}, "the owner or a member with the billing role"
	case Own:
		return []models.Role{models.Owner}, "the owner"
	default:
		return nil, "an admin"
	}
}

// Allows reports whether the role has the right.
func (r Right) Allows(role models.Role) bool {
	roles, _ := r.holders()
	return slices.Contains(roles, role)
}

// Require refuses a role that lacks the right.
func (r Right) Require(role models.Role) error {
	if roles, who := r.holders(); !slices.Contains(roles, role) {
		return models.Errorf(models.Forbidden, "Only %s can do that.", who)
	}
	return nil
}

// RightTo is the right that a user needs to change a key or call with it.
func RightTo(key models.Key, user models.ID) Right {
	if !user.IsZero() && key.CreatedBy == user {
		return ManageKeys
	}
	return ManageAllKeys
}

// Visible returns an account that the actor may see. To anyone else it does not exist.
func (s *Service) Visible(ctx context.Context, actor Actor, id models.ID) (models.Account, error) {
	found, err := permitted(s.db.Read(ctx), actor, id, See)
	return found.Account, err
}

// permitted returns an account to which the actor has the right. An admin has no role in it.
func permitted(db *gorm.DB, actor Actor, id models.ID, right Right) (found Membership, err error) {
	query := db.Raw(`SELECT accounts.*, coalesce(role, '') AS role FROM accounts
		LEFT JOIN members ON account_id = id AND user_id = ? WHERE id = ?`, actor.memberID(), id).Scan(&found)
	switch {
	case query.Error != nil:
		return found, query.Error
	case query.RowsAffected == 0, found.Role == "" && !actor.IsStaff():
		return Membership{}, models.Errorf(models.NotFound, "There is no such account.")
	case actor.IsStaff() && right == See:
		return found, nil
	case actor.IsStaff():
		return found, actor.requireAdmin()
	}
	return found, right.Require(found.Role)
}

// change runs use under the account's lock, if the account is open and the actor has the right.
func (s *Service) change(ctx context.Context, actor Actor, id models.ID, right Right, use func(*models.Tx, Membership) error) error {
	return s.db.Write(ctx, func(tx *models.Tx) error {
		if _, err := s.ledger.Update(tx, id, nil); err != nil {
			return err
		}
		account, err := changeable(tx, actor, id, right)
		if err != nil {
			return err
		}
		return use(tx, account)
	})
}

// changeable is permitted for an account that must be open. The transaction has locked its book,
// as a change of role does, so the answer holds until it ends.
func changeable(tx *models.Tx, actor Actor, id models.ID, right Right) (Membership, error) {
	found, err := permitted(tx.DB, actor, id, right)
	if err == nil && found.ClosedAt != nil {
		err = models.Errorf(models.Conflict, "The account is closed.")
	}
	return found, err
}
