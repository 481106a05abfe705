package gateway

import "sync/atomic"

// recording is a stream's body so far, kept for its idempotency key. A nil one keeps nothing.
type recording struct {
	body *buffer
	// omitted is why it was given up, or nil.
	omitted atomic.Pointer[string]
}

func (r *recording) isOn() bool { return r != nil && r.omitted.Load() == nil }

func (r *recording) write(part []byte) {
	if !r.isOn() {
		return
	}
	if len(r.body.data)+len(part) > maxStoredBody {
		r.giveUp(omittedForSize)
		return
	}
	for cap(r.body.data) < len(r.body.data)+len(part) {
		if r.body.grow(min(maxStoredBody, 2*cap(r.body.data)+len(part)), nil) != nil {
			r.giveUp("the node had no memory free for it")
			return
		}
	}
	r.body.data = append(r.body.data, part...)
}

func (r *recording) giveUp(why string) {
	if r.isOn() {
		r.omitted.Store(&why)
		r.free()
	}
}

// result may be asked for from another goroutine only once the recording is off.
func (r *recording) result() (body []byte, omitted string) {
	if why := r.omitted.Load(); why != nil {
		return nil, *why
	}
	return r.body.bytes(), ""
}

func (r *recording) free() {
	if r != nil {
		r.body.free()
		r.body = nil
	}
}
