import { testCells } from "./cell.js";

testCells("exact");
