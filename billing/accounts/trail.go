package accounts

import (
	"context"
	"fmt"
	"strings"

	"farebox/models"
)

// ErrRepeatedForm undoes a change that the same sending of a form has made before.
var ErrRepeatedForm error = models.Errorf(models.Conflict, "This form was sent twice, and acted once.")

// leaveTrail records a change in the transaction that makes it. One form may make several, and is counted with the first.
func leaveTrail(tx *models.Tx, actor Actor, account models.ID, action, format string, args ...any) error {
	if !tx.HasTrail {
		if repeated, err := isRepeat(tx, actor.userID(), actor.Form, action); err != nil {
			return err
		} else if repeated {
			return ErrRepeatedForm
		}
	}
	tx.HasTrail = true
	return tx.Create(&models.TrailEvent{
		ID: models.NewID(tx.Now), AccountID: account, Actor: actor.Name(), Channel: actor.Channel, IP: actor.IP, Action: action,
		Detail: fmt.Sprintf(format, args...), Reason: models.Storable(strings.TrimSpace(actor.Reason), 4*MaxReasonLength), CreatedAt: tx.Now,
	}).Error
}

// TrailFilter narrows the trail. Its zero fields narrow nothing.
type TrailFilter struct {
	Account models.ID
	// Actor is whole, and Action may be a beginning such as "key".
	Actor, Action string
}

// Trail lists who changed what.
func (s *Service) Trail(ctx context.Context, actor Actor, filter TrailFilter, request models.PageRequest) (models.Page[models.TrailEvent], error) {
	if err := actor.RequireStaff(); err != nil {
		return models.Page[models.TrailEvent]{}, err
	}
	query := s.db.Read(ctx)
	if !filter.Account.IsZero() {
		query = query.Where("account_id = ?", filter.Account)
	}
	if who := strings.TrimSpace(models.Storable(filter.Actor, 1000)); who != "" {
		query = query.Where("actor = ?", who)
	}
	if action := strings.TrimSpace(models.Storable(filter.Action, 100)); action != "" {
		query = query.Where("starts_with(action, ?)", action)
	}
	return models.PageByID(query, "id", request, func(e models.TrailEvent) models.ID { return e.ID })
}
