import { otherCellsOf } from "./cases.js";
import { testCells } from "./cell.js";

testCells(otherCellsOf("vfe"));
