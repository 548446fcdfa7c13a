import { testCells } from "./cell.js";

testCells("fitc");
