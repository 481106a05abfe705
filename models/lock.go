package models

// Lock names something that has no row of its own to lock. It is held until the transaction ends.
type Lock int32

// The locks. Their numbers are shared by nodes of different releases, so they never change.
const (
	// LockCatalog is taken alone to apply a catalog, and shared to put an account on a plan.
	LockCatalog Lock = 1
	// LockUsers is taken to add or delete a user, to use a link, and to invite an admin.
	LockUsers Lock = 2
	// LockPartitions is taken to add or drop a partition of the request log.
	LockPartitions Lock = 3
	// LockRollups is taken to roll the ledger up.
	LockRollups Lock = 4
	// LockImports is taken to import customers.
	LockImports Lock = 5
	// LockOperatorWebhooks is taken to change the operator's own endpoints.
	LockOperatorWebhooks Lock = 6
	// LockBackups is shared to take a backup, and taken alone to drop a partition of the request log.
	LockBackups Lock = 7
)

// lockSpace keeps our advisory locks apart from those of other programs on the database.
const lockSpace int32 = 0x46617265

// Lock waits until no other transaction holds the lock.
func (tx *Tx) Lock(lock Lock) error {
	return tx.Exec("SELECT pg_advisory_xact_lock(?, ?)", lockSpace, int32(lock)).Error
}

// AwaitLock is Lock for one that may be held for minutes. Only the transaction's context bounds the wait.
func (tx *Tx) AwaitLock(lock Lock) error {
	if err := tx.Exec("SET LOCAL lock_timeout = 0").Error; err != nil {
		return err
	}
	if err := tx.Lock(lock); err != nil {
		return err
	}
	return tx.Exec(boundWaits).Error
}

// LockShared waits until no other transaction holds the lock alone.
func (tx *Tx) LockShared(lock Lock) error {
	return tx.Exec("SELECT pg_advisory_xact_lock_shared(?, ?)", lockSpace, int32(lock)).Error
}

// TryLock takes the lock if it is free, and reports whether it did.
func (tx *Tx) TryLock(lock Lock) (taken bool, err error) {
	err = tx.Raw("SELECT pg_try_advisory_xact_lock(?, ?)", lockSpace, int32(lock)).Scan(&taken).Error
	return taken, err
}
