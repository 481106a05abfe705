package statement

import (
	"context"
	"time"

	"farebox/billing/accounts"
	"farebox/billing/usage"
	"farebox/models"
	"farebox/views"
)

// Keys reads a page of an account's keys.
func (r Reader) Keys(ctx context.Context, actor accounts.Actor, account accounts.Summary, request models.PageRequest) (models.Page[views.Key], error) {
	keys, err := r.Accounts.Keys(ctx, actor, account.ID, request)
	if err != nil {
		return models.Page[views.Key]{}, err
	}
	rows, err := r.DescribeKeys(ctx, actor, account, keys.Items...)
	return models.Page[views.Key]{Items: rows, Next: keys.Next}, err
}

// DescribeKeys adds to each key its use this month, and its last use in any month.
func (r Reader) DescribeKeys(ctx context.Context, actor accounts.Actor, account accounts.Summary, keys ...models.Key) ([]views.Key, error) {
	thisMonth, err := r.useByKey(ctx, actor, account.ID, usage.SpanOf(account.Book.Period))
	if err != nil {
		return nil, err
	}
	lastUse, err := r.Usage.LastUse(ctx, actor, account.ID, KeyIDs(keys, func(key models.Key) models.ID { return key.ID }))
	if err != nil {
		return nil, err
	}
	rows := make([]views.Key, len(keys))
	for i, key := range keys {
		rows[i] = views.Key{
			ID: key.ID.String(), Name: key.Name, Display: key.Display, CreatedAt: key.CreatedAt, LastUsedAt: lastUse[key.ID], KeyOptions: key.KeyOptions,
			IsRevoked: key.RevokedAt != nil, IsExpired: key.HasExpired(r.Clock()), IsRotated: key.RotatedAt != nil,
			Calls: thisMonth[key.ID].Calls, Credits: thisMonth[key.ID].Credits,
		}
	}
	return rows, nil
}

// CalledBefore reports whether the account made any call before this month.
func (r Reader) CalledBefore(ctx context.Context, actor accounts.Actor, account accounts.Summary) (bool, error) {
	earlier, err := r.useByKey(ctx, actor, account.ID, before(account, account.Book.Period.Start()))
	return len(earlier) > 0, err
}

func before(account accounts.Summary, end time.Time) usage.Span {
	return usage.Span{From: models.MonthOf(account.CreatedAt).Start(), To: end}
}

func (r Reader) useByKey(ctx context.Context, actor accounts.Actor, id models.ID, span usage.Span) (map[models.ID]usage.Totals, error) {
	totals, err := r.Usage.ByKey(ctx, actor, id, span)
	byKey := make(map[models.ID]usage.Totals, len(totals))
	for _, total := range totals {
		byKey[total.KeyID] = total.Totals
	}
	return byKey, err
}
