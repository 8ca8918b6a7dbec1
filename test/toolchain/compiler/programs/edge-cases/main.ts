// One kernel for all of them, so that the runtime is compiled once.
import "./changes-during-iteration";
import "./format-specifiers";
import "./inherited-keys";
import "./large-numbers";
import "./library-errors";
import "./nan-and-undefined";
import "./undefined-arguments";
import "./unset-values";
