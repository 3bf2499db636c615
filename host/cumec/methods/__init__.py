"""Pure calculations: arrays and SI floats in, a result out."""
