package symmetry

// family assembles a class from proven swaps of one replica, the hub, with each of the others.
// Such swaps generate every permutation of the replicas.
type family struct {
	first swap
	// replicas starts with the hub. It is nil until a second swap has shown which places those are.
	replicas [][]int32
	// taken holds the places of all the replicas so far.
	taken map[int32]bool
}

func newFamily(first swap) *family {
	f := &family{first: first, taken: map[int32]bool{}}
	for _, pair := range first {
		f.taken[pair[0]], f.taken[pair[1]] = true, true
	}
	return f
}

// add reports whether s exchanges just the hub with places that are new to the family, and if so takes them in.
func (f *family) add(s swap) bool {
	if len(s) != len(f.first) {
		return false
	}
	image := make(map[int32]int32, len(s))
	for _, pair := range s {
		if f.taken[pair[0]] == f.taken[pair[1]] {
			return false
		}
		image[pair[0]], image[pair[1]] = pair[1], pair[0]
	}
	replicas := f.replicas
	if replicas == nil {
		replicas = f.divide(image)
	}
	fresh := make([]int32, len(s))
	for k, p := range replicas[0] {
		var moved bool
		fresh[k], moved = image[p]
		if !moved {
			return false
		}
	}
	for _, p := range fresh {
		f.taken[p] = true
	}
	f.replicas = append(replicas, fresh)
	return true
}

// divide parts the first swap into the places that a second one moves too, and the rest.
func (f *family) divide(second map[int32]int32) [][]int32 {
	replicas := make([][]int32, 2)
	for _, pair := range f.first {
		hub, other := pair[0], pair[1]
		if _, moved := second[hub]; !moved {
			hub, other = other, hub
		}
		replicas[0], replicas[1] = append(replicas[0], hub), append(replicas[1], other)
	}
	return replicas
}
