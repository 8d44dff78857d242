package chain

import (
	"fmt"
	"math/big"

	"github.com/kronet-pn/kronet/engine/internal/job"
)

// CheckFit refuses a chain for which not even one vector would fit.
func CheckFit(j *job.Job, states *big.Int) error {
	count := new(big.Float).SetInt(states)
	size, _ := count.Float64()
	if 8*size <= float64(j.Available()) {
		return nil
	}
	described := states.String()
	if !states.IsInt64() {
		described = fmt.Sprintf("about %.3g", count)
	}
	return j.Refuse(8*size, "one number for each of "+described+" states")
}
