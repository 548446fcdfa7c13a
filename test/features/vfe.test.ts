import { testCells } from "./cell.js";

testCells("vfe");
