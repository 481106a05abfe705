package accounts

import (
	"context"
	"fmt"

	"farebox/billing/ledger"
	"farebox/models"
)

// CreateKeyOnce is CreateKey for a form, which makes one key however often it is sent.
// A repeat is refused, since the first key cannot be shown again.
func (s *Service) CreateKeyOnce(ctx context.Context, actor Actor, id models.ID, input NewKey, formID string) (created CreatedKey, err error) {
	var checks models.Checks
	input.Name = requireLine(&checks, "name", input.Name, MaxNameLength)
	if err := checks.Err(); err != nil {
		return created, err
	}
	once := throttle{subject: hashOf(fmt.Sprintf("key form %s %q %s", id, formID, input.Name)), limit: 1}
	err = s.db.Write(ctx, func(tx *models.Tx) error {
		_, err := s.ledger.Update(tx, id, func(*ledger.Book) error {
			if _, err := changeable(tx, actor, id); err != nil {
				return err
			}
			// A form dies with the sign-in that it was drawn for.
			wait, err := once.count(tx, SignInLifetime)
			if err != nil {
				return err
			}
			if wait > 0 {
				return models.Errorf(models.Conflict, "This form has made its key already. If you did not get to copy it, revoke it and create another.")
			}
			created, err = createKey(tx, actor, id, input)
			return err
		})
		return err
	})
	return created, err
}
