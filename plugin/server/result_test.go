package server

import (
	"reflect"
	"testing"

	"google.golang.org/protobuf/proto"

	"github.com/kronet-pn/kronet/engine"
)

// A field that is added to engine.Result and forgotten in encodeResult fails here.
func TestEveryFieldOfAResultReachesTheMessage(t *testing.T) {
	for field := range reflect.TypeFor[engine.Result]().Fields() {
		sent := false
		for _, kind := range []engine.ValueKind{engine.NumberValue, engine.TruthValue, engine.CountValue} {
			for _, certified := range []bool{false, true} {
				result := engine.Result{Kind: kind, Certified: certified}
				before := encodeResult(result)
				setNonZero(reflect.ValueOf(&result).Elem().FieldByIndex(field.Index))
				sent = sent || !proto.Equal(before, encodeResult(result))
			}
		}
		if !sent {
			t.Errorf("encodeResult drops %s", field.Name)
		}
	}
}

func setNonZero(v reflect.Value) {
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(true)
	case reflect.String:
		v.SetString("x")
	case reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
	case reflect.Slice:
		v.Set(reflect.MakeSlice(v.Type(), 1, 1))
	default:
		v.Set(reflect.ValueOf(1).Convert(v.Type()))
	}
}
